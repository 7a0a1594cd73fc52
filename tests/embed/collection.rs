//! What nobody can reach is freed while the machine runs, and nothing else is.

use std::sync::Arc;

use xpi::{Channel, Machine, Message};

use crate::{PATIENCE, program};

/// Makes enough garbage for several collections.
async fn churn(machine: &Machine) {
    machine.idle().await;
    (0..100_000).for_each(|_| drop(machine.fresh()));
    machine.settled().await;
}

#[tokio::test]
async fn a_server_is_freed_once_the_host_lets_go_of_it() {
    let servers = [
        "!a(x, r).r<v>",
        "!a(x, r).(r<v> | new b. (!b(y).a<y>))",
        "new b, c. (!a(x, r).b<r> | !b(r).(r<v> | c<r>) | !c(r).new never. never(y).(a<y> | b<y>))",
    ];
    for server in servers {
        let (machine, value) = (Machine::new(), Arc::new(()));
        let a = machine.fresh();
        let names = [("a", Message::new(a.clone())), ("v", Message::new(value.clone()))];
        machine.spawn_with(program(server), names);
        churn(&machine).await;
        assert!(Arc::ptr_eq(&a.ask((), PATIENCE).await.unwrap(), &value), "{server}");
        assert_eq!(Arc::strong_count(&value), 2, "{server}");
        drop(a);
        churn(&machine).await;
        assert_eq!(Arc::strong_count(&value), 1, "{server}");
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn servers_in_cycles_are_freed_as_fast_as_a_process_makes_them() {
    let (machine, value) = (Machine::new(), Arc::new(()));
    machine.spawn(program("!make(v, r).new a, b. (!a(x).b<v> | !b(x).a<v> | r<a>)"));
    let (make, mut most) = (machine.channel("make"), 0);
    for _ in 0..100_000 {
        make.ask::<Channel>(value.clone(), PATIENCE).await.unwrap();
        most = most.max(Arc::strong_count(&value));
    }
    assert!((2..40_000).contains(&most), "{most}");
}

#[tokio::test]
async fn a_program_is_freed_once_its_processes_are_over() {
    let machine = Machine::new();
    let texts = ["new a. (a<a> | a(x).0)", "new a. !a(x).a<x>", "new a. lasting(x).a<x>"];
    let names = texts.map(|text| {
        let process = xpi::process(text).unwrap();
        let xpi::syntax::Form::New { name, .. } = process.form(process.root()) else { panic!() };
        let name = Arc::downgrade(process.text(name));
        machine.spawn(process);
        name
    });
    assert!(names.iter().all(|name| name.strong_count() > 0));
    churn(&machine).await;
    assert_eq!(names.map(|name| name.strong_count() > 0), [false, false, true]);
}
