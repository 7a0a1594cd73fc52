//! Peirce's law, `((A -> B) -> A) -> A`, as an early exit from an async Rust function.
//!
//! The proof calls our function with a way out, of type `A -> B`. Whatever we apply that to becomes
//! the answer of the whole call.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use xpi::{CallError, Net, Proof, Value};

const PEIRCE: &str = "
    : |- g : ((A -> B) -> A) -> A;
    ^z ((^y <y.d> ^h . a) ^a [z] ^w <w.d>) ^d . g";

/// The product of the factors, and how many of them were fetched.
async fn product(peirce: &Proof, factors: &'static [u64]) -> Result<(u64, usize), CallError> {
    let fetched = Arc::new(AtomicUsize::new(0));
    let count = fetched.clone();
    let body = Value::lazy_function(move |exit| {
        let count = count.clone();
        async move {
            let mut product = 1;
            for &factor in factors {
                count.fetch_add(1, Relaxed);
                tokio::task::yield_now().await;
                // Any type will do for `B`, since this never gives a value.
                let factor = if factor == 0 { exit.apply(0_u64).get().await? } else { factor };
                product *= factor;
            }
            Ok(Value::new(product))
        }
    });
    let product = peirce.call().arg(body).first().await?;
    Ok((product, fetched.load(Relaxed)))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let peirce = Proof::from(&PEIRCE.parse::<Net>()?);
    for (factors, expected) in [(&[2, 3, 4, 5], (120, 4)), (&[2, 0, 4, 5], (0, 2))] {
        let (product, fetched) = product(&peirce, factors).await?;
        println!("{factors:?} gives {product}, after {fetched} factors");
        assert_eq!((product, fetched), expected);
    }
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
