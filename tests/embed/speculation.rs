//! A message that arrives in the middle of a long speculation, on real threads.

use xpi::{Activity, Channel, Config, Machine, Message, Program};

use crate::{drain, program};

const LANES: usize = 300;
const HOPS: usize = 8;

/// Sends `x` along many private chains at once, so that at any moment some of its copies are under
/// way and some have arrived on `to`.
fn lanes(to: &str) -> String {
    let hops: String = (0..HOPS).map(|i| format!("c{i}(y).c{}<y> | ", i + 1)).collect();
    let names: Vec<String> = (0..=HOPS).map(|i| format!("c{i}")).collect();
    let lane = format!("new {}. (c0<x> | {hops} c{HOPS}(y).{to}<y>)", names.join(", "));
    vec![lane; LANES].join(" | ")
}

fn start(program: &Program, round: u64) -> Machine {
    // Without the plain rounds, a commit would always be made by the host's own thread.
    let machine = Config::new().plain(round % 4 == 3).start().unwrap();
    machine.spawn(program);
    machine
}

/// Runs `finish` at 40 points spread over the speculation, and checks that some were inside it.
async fn interrupt(text: &str, finish: impl AsyncFn(&Machine)) {
    let program = program(text);
    let whole = start(&program, 0);
    whole.settled().await;
    let total = whole.stats().nested_syncs;
    assert!(total >= (LANES * HOPS) as u64 && whole.barbs().is_empty());
    finish(&whole).await;

    let (mut rounds, mut in_the_middle) = (0, 0);
    // On a busy computer this thread may oversleep a whole speculation, so it tries for longer.
    while rounds < 40 || (in_the_middle < 10 && rounds < 4_000) {
        let machine = start(&program, rounds);
        let point = total * (rounds % 40) / 40;
        while machine.stats().nested_syncs <= point && machine.activity() != Activity::Settled {
            std::thread::yield_now();
        }
        finish(&machine).await;
        let nested = machine.stats().nested_syncs;
        in_the_middle += u32::from(0 < nested && nested < total);
        rounds += 1;
    }
    assert!(in_the_middle >= 10, "only {in_the_middle} of {rounds} came in the middle");
}

fn send(machine: &Machine, on: &str, name: &str) {
    machine.channel(on).try_send(machine.channel(name)).unwrap();
}

/// Checks that `on` holds one of each name for each lane, and nothing else.
async fn expect(machine: &Machine, on: &str, names: &[&str]) {
    machine.idle().await;
    let got: Vec<Channel> = drain(&machine.channel(on));
    let mut got: Vec<String> = got.iter().map(|name| name.name().unwrap().to_string()).collect();
    got.sort();
    assert_eq!(got, names.iter().flat_map(|&name| [name; LANES]).collect::<Vec<_>>());
    assert_eq!(machine.stuck(), []);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nothing_is_lost_or_doubled() {
    interrupt(&format!("w(x).({})", lanes("o")), async |machine| {
        send(machine, "w", "k");
        expect(machine, "o", &["k"]).await;
    })
    .await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nor_when_the_name_is_one_that_the_body_uses() {
    // What was sent on the placeholder must meet the receivers that waited on the stand-in.
    let receivers = vec!["b(z).o<z>"; LANES].join(" | ");
    interrupt(&format!("w(x).({} | {receivers})", lanes("x")), async |machine| {
        send(machine, "w", "b");
        expect(machine, "o", &["b"]).await;
        expect(machine, "b", &[]).await;
    })
    .await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nor_under_two_inputs() {
    for inner_first in [false, true] {
        interrupt(&format!("w(to).v(x).({})", lanes("to")), async |machine| {
            let mut messages = [("w", "o"), ("v", "k")];
            messages.rotate_left(usize::from(inner_first));
            messages.into_iter().for_each(|(on, name)| send(machine, on, name));
            expect(machine, "o", &["k"]).await;
        })
        .await;
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nor_for_a_server() {
    interrupt(&format!("!w(x, to).({})", lanes("to")), async |machine| {
        // Or the next copy's nested syncs would be counted too.
        machine.set_speculation(0);
        for name in ["j", "k"] {
            let request = Message::pair(machine.channel(name), machine.channel("o"));
            machine.channel("w").try_send(request).unwrap();
        }
        expect(machine, "o", &["j", "k"]).await;
    })
    .await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nor_for_a_server_whose_every_copy_runs_ahead() {
    let machine = start(&program(&format!("!w(x).({})", lanes("o"))), 0);
    for round in 0..40 {
        let point = machine.stats().nested_syncs + (round * LANES * HOPS / 40) as u64;
        while machine.stats().nested_syncs < point && machine.activity() != Activity::Settled {
            std::thread::yield_now();
        }
        send(&machine, "w", "k");
        expect(&machine, "o", &["k"]).await;
    }
    assert!(machine.stats().nested_syncs > (10 * LANES * HOPS) as u64);
}
