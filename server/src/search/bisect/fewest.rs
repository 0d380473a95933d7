//! Finds the fewest of some suspects that have an effect together.

/// `has_effect` is given indices below `count`, in order. It is known that none at all has no effect.
/// Returns `None` if not even all of them have it. No index can be left out of what is returned.
pub fn fewest<E>(
    count: usize,
    mut has_effect: impl FnMut(&[usize]) -> Result<bool, E>,
) -> Result<Option<Vec<usize>>, E> {
    // Most often one is enough. Halving finds it with sets that shrink, and so with runs that get quicker.
    let all: Vec<usize> = (0..count).collect();
    let mut left = &all[..];
    while left.len() > 1 {
        let (first, second) = left.split_at(left.len() / 2);
        left = if has_effect(second)? { second } else { first };
    }
    if !left.is_empty() && has_effect(left)? {
        return Ok(Some(left.to_vec()));
    }
    if all.is_empty() || !has_effect(&all)? {
        return Ok(None);
    }

    // Those before `end` have the effect, together with `found`. The last that it takes is one of the causes.
    let (mut found, mut end) = (Vec::new(), count);
    while found.is_empty() || (end > 0 && !has_effect(&found)?) {
        let mut too_few = 0;
        while end - too_few > 1 {
            let middle = too_few.midpoint(end);
            if has_effect(&[&all[..middle], &found].concat())? { end = middle } else { too_few = middle }
        }
        end -= 1;
        found.insert(0, end);
    }
    // One may only have made up for a suspect that undoes the effect, and is gone now.
    for index in (0..found.len()).rev() {
        let others = [&found[..index], &found[index + 1..]].concat();
        if !others.is_empty() && has_effect(&others)? {
            found = others;
        }
    }
    Ok(Some(found))
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn finds_exactly_the_planted_causes(planted in proptest::collection::btree_set(0..600usize, 1..=3), more in 1..300usize) {
            let (count, mut runs) = (planted.last().unwrap() + more, 0);
            let found = fewest(count, |some| {
                runs += 1;
                Ok::<_, ()>(planted.iter().all(|cause| some.contains(cause)))
            });
            proptest::prop_assert_eq!(found, Ok(Some(Vec::from_iter(planted.iter().copied()))));
            let halvings = count.next_power_of_two().ilog2() as usize;
            let limit = if planted.len() == 1 { halvings + 1 } else { (planted.len() + 1) * (halvings + 2) };
            proptest::prop_assert!(runs <= limit, "{runs} runs for {count}");
        }

        #[test]
        fn whatever_it_finds_has_the_effect(roles in proptest::collection::vec(0..6u8, 0..40)) {
            // 0 does harm, and 1 undoes it.
            let has_effect = |some: &[usize]| some.iter().rev().map(|&index| roles[index]).find(|role| *role < 2) == Some(0);
            match fewest(roles.len(), |some| Ok::<_, ()>(has_effect(some))).unwrap() {
                Some(found) => proptest::prop_assert!(has_effect(&found) && found.len() == 1),
                None => proptest::prop_assert!(!has_effect(&Vec::from_iter(0..roles.len()))),
            }
        }
    }
}
