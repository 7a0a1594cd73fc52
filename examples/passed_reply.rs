//! A stateful actor whose reply channel is passed on.
//!
//! The desk numbers each order and hands it to the kitchen with the customer's reply channel. The
//! kitchen answers the customer directly, so the desk never waits for it.

use std::error::Error;
use std::time::Duration;

use xpi::{Actor, Channel, Machine, Message};

struct Desk {
    orders: u32,
    kitchen: Channel,
}

impl Actor for Desk {
    // With `Message` as its request, an actor gets the reply channel too.
    type Request = Message;
    type Reply = ();

    async fn handle(&mut self, order: Message) {
        let (dish, customer): (&str, Channel) = order.take_pair().expect("an order is an ask");
        self.orders += 1;
        let ticket = Message::pair((self.orders, dish), customer);
        self.kitchen.send(ticket).await.expect("the kitchen is open");
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let machine = Machine::new();
    let (desk, kitchen) = (machine.fresh(), machine.fresh());
    kitchen.serve(|(number, dish): (u32, &str)| async move { format!("order {number}: {dish}") });
    desk.actor(move || Desk { orders: 0, kitchen: kitchen.clone() });

    for (dish, expected) in [("soup", "order 1: soup"), ("pie", "order 2: pie")] {
        let served: String = desk.ask(dish, Duration::from_secs(60)).await?;
        println!("{served}");
        assert_eq!(served, expected);
    }
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
