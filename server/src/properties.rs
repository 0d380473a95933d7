//! What the seeded property tests share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn config() -> ProptestConfig {
    ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default() }
}

/// Text made of a language's own tokens, which gets further into its parser than random characters do.
pub fn soup(tokens: &'static [&'static str]) -> impl Strategy<Value = String> {
    let token = prop_oneof![9 => prop::sample::select(tokens).prop_map(String::from), 1 => any::<char>().prop_map(String::from)];
    prop::collection::vec(token, 0..24).prop_map(|tokens| tokens.concat())
}
