//! Gives any text to the parsers that we wrote. None may panic or hang. `npm run fuzz` drives this with libFuzzer.

#[cfg(feature = "fuzz")]
libfuzzer_sys::fuzz_target!(|input: &[u8]| exercise(input));

/// The first byte chooses the parsers.
fn exercise(input: &[u8]) {
    use crate::syntax::{Language, fuzzing::read_source};

    let Some((choice, bytes)) = input.split_first() else { return };
    let text = crate::project::encoding::decode(bytes);
    match choice {
        b'j' => read_source(&text, Language::JavaScript),
        b't' => read_source(&text, Language::TypeScript),
        b'x' => read_source(&text, Language::Tsx),
        b'p' => crate::project::fuzzing::read_settings(&text),
        b'w' => crate::run::protocol::read_anything(bytes),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    /// One input a line, with `⏎` for a line break. Fuzzing starts from these, and what it has found is among them.
    const SAMPLES: &str = include_str!("fuzzing.txt");

    fn samples() -> Vec<String> {
        SAMPLES.lines().map(|line| line.replace('⏎', "\n")).collect()
    }

    #[test]
    fn survives_the_samples() {
        samples().iter().for_each(|sample| super::exercise(sample.as_bytes()));
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, ..crate::properties::config() })]

        #[test]
        fn survives_a_piece_of_one_sample_in_another(
            [host, donor] in prop::array::uniform2(prop::sample::select(samples())),
            [at, from] in any::<[prop::sample::Index; 2]>(),
            length in 0..20usize,
        ) {
            let (mut input, donor) = (host.into_bytes(), donor.bytes().skip(from.index(donor.len())).take(length));
            let at = 1 + at.index(input.len());
            input.splice(at..at, donor);
            super::exercise(&input);
        }
    }
}
