use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use futures::{StreamExt, TryStreamExt};
use tracing::field::Field;
use tracing::{Instrument, Level, Subscriber};
use tracing_subscriber::filter::{EnvFilter, LevelFilter, Targets, dynamic_filter_fn};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;
use xpi_runtime::{Config, EVENT_TARGET, Event, EventKind, Machine};

use crate::{PATIENCE, forwarder};

/// Each event as its spans and its kind or target, such as `host/machine/sync`.
#[derive(Clone, Default)]
struct Paths(Arc<Mutex<Vec<String>>>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Paths {
    fn on_event(&self, event: &tracing::Event<'_>, context: Context<'_, S>) {
        let mut last = event.metadata().target().to_owned();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if field.name() == "kind" {
                last = format!("{value:?}").replace('"', "");
            }
        });
        let spans = context.event_scope(event).into_iter().flat_map(|scope| scope.from_root());
        let path: String = spans.map(|span| format!("{}/", span.name())).collect();
        self.0.lock().unwrap().push(path + &last);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn all_that_happens_goes_to_the_subscriber_that_started_the_machine() {
    // This one comes by every line that logs first, and has no subscriber.
    let silent = Machine::new();
    silent.spawn(forwarder("in", "out"));
    silent.channel("out").serve(|n: u32| async move { 1 / n });
    silent.channel("in").ask::<u32>(0_u32, PATIENCE).await.unwrap_err();
    for config in [Config::new(), Config::new().plain(true)] {
        let paths = Paths::default();
        let subscriber = tracing_subscriber::registry().with(paths.clone());
        let machine = tracing::subscriber::with_default(subscriber, || {
            tracing::info_span!("host").in_scope(|| config.start().unwrap())
        });
        machine.spawn(forwarder("in", "out"));
        machine.channel("out").serve(|n: u32| {
            async move { tracing::info!(target: "user", "{}", 1 / n) }
                .instrument(tracing::info_span!("own"))
        });
        machine.channel("in").ask::<()>(1_u32, PATIENCE).await.unwrap();
        machine.channel("in").ask::<()>(0_u32, PATIENCE).await.unwrap_err();
        machine.idle().await;

        let paths = paths.0.lock().unwrap();
        let count = |path: &str| paths.iter().filter(|seen| *seen == path).count();
        // Two syncs for each request, and one for the answer.
        let seen = ["sync", "barb", "handle/own/user", "xpi::service"]
            .map(|last| count(&format!("host/machine/{last}")));
        assert_eq!(seen, [5, 1, 1, 1], "{paths:#?}");
    }
}

#[tokio::test]
async fn a_layer_with_a_filter_of_its_own_loses_no_line_of_the_host() {
    let [debug, info] = [(); 2].map(|()| Paths::default());
    let only_own = Targets::new().with_target("user", Level::DEBUG);
    let subscriber = tracing_subscriber::registry()
        .with(debug.clone().with_filter(only_own))
        .with(info.clone().with_filter(LevelFilter::INFO));
    let _current = tracing::subscriber::set_default(subscriber);
    let machine = Machine::new();
    let channel = machine.fresh();
    for _ in 0..100 {
        channel.try_send(()).unwrap();
        tracing::info!(target: "user", "sent");
    }
    let count = |paths: Paths| paths.0.lock().unwrap().iter().filter(|it| *it == "user").count();
    assert_eq!([debug, info].map(count), [100; 2]);
}

#[tokio::test]
async fn a_filter_on_a_span_that_is_never_entered_is_not_asked_for_ever() {
    let (filter, asked) = (EnvFilter::new("info,[request]=debug"), Arc::new(AtomicUsize::new(0)));
    let count = asked.clone();
    let counter = dynamic_filter_fn(move |metadata, _| {
        count.fetch_add((metadata.target() == EVENT_TARGET).into(), SeqCst);
        true
    });
    let subscriber = tracing_subscriber::registry().with(filter).with(counter);
    let _current = tracing::subscriber::set_default(subscriber);
    let machine = Config::new().max_syncs(100_000).start().unwrap();
    machine.spawn(forwarder("spin", "spin"));
    machine.channel("spin").try_send(()).unwrap();
    machine.idle().await;
    assert_eq!(machine.stats().syncs, 100_000);
    assert!(asked.load(SeqCst) < 20_000, "{asked:?}");
}

#[tokio::test]
async fn events_and_barbs_are_streams_that_end_with_the_machine() {
    let machine = Machine::new();
    let (events, barbs) = (machine.events(), machine.barb_stream());
    machine.spawn(forwarder("in", "out"));
    machine.channel("in").send(()).await.unwrap();
    machine.idle().await;
    let late = machine.barb_stream();
    drop(machine);
    assert_eq!(barbs.chain(late).collect::<Vec<_>>().await, ["out".into(), "out".into()]);
    let events: Vec<Event> = events.try_collect().await.unwrap();
    let seen: Vec<_> = events.iter().map(|event| (event.kind, event.channel.as_deref())).collect();
    let (input, output) = (Some("in"), Some("out"));
    use EventKind::{Barb, Send, Sync};
    assert_eq!(seen, [(Send, input), (Sync, input), (Send, output), (Barb, output)]);
    assert!(events.windows(2).all(|pair| pair[1].causes == [pair[0].id]));
}

#[tokio::test]
async fn a_stream_that_falls_behind_says_how_much_it_missed() {
    let machine = Machine::new();
    let (mut events, channel) = (machine.events(), machine.fresh());
    (0..5_000).for_each(|_| channel.try_send(()).unwrap());
    let missed = events.next().await.unwrap().unwrap_err().events;
    drop(machine);
    assert_eq!(missed + events.count().await as u64, 5_000);
}

/// Each link between spans, as `later <- earlier`.
#[derive(Clone, Default)]
struct Links(Arc<Mutex<Vec<String>>>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Links {
    fn on_follows_from(&self, span: &tracing::Id, follows: &tracing::Id, context: Context<'_, S>) {
        let [later, earlier] = [span, follows].map(|id| context.span(id).unwrap().name());
        self.0.lock().unwrap().push(format!("{later} <- {earlier}"));
    }
}

#[tokio::test]
async fn a_handlers_span_follows_from_its_senders() {
    // With the machine's events on, every message goes through the store.
    for logged in [false, true] {
        let links = Links::default();
        let _current =
            tracing::subscriber::set_default(tracing_subscriber::registry().with(links.clone()));
        let machine = Config::new().logged(logged).start().unwrap();
        let sum = machine.start(crate::Sum::default()).await.unwrap();
        machine.spawn(forwarder("in", "out"));
        machine.channel("out").serve(|n: u32| async move { n });
        sum.send(1).instrument(tracing::info_span!("send")).await.unwrap();
        assert_eq!(sum.ask(1, PATIENCE).instrument(tracing::info_span!("ask")).await.unwrap(), 2);
        let input = machine.channel("in");
        input.ask::<u32>(1_u32, PATIENCE).instrument(tracing::info_span!("relay")).await.unwrap();
        assert_eq!(
            *links.0.lock().unwrap(),
            ["handle <- send", "handle <- ask", "handle <- relay"]
        );
    }
}
