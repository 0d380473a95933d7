//! Finds the name that a misspelt one was meant to be.

/// The candidate that the fewest slips lead to, if they are few enough for a typing mistake. Case is no slip.
pub fn nearest<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    let limit = (name.len() / 4).clamp(1, 4);
    let close = candidates.filter(|candidate| candidate.len().abs_diff(name.len()) <= limit);
    let rated = close.map(|candidate| (edit_distance(name.as_bytes(), candidate.as_bytes()), candidate));
    rated
        .filter(|&(distance, _)| distance <= limit)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// Letters added, dropped, changed or swapped with their neighbour.
fn edit_distance(a: &[u8], b: &[u8]) -> usize {
    let same = |i: usize, j: usize| a[i].eq_ignore_ascii_case(&b[j]);
    let (mut older, mut last): (Vec<usize>, Vec<usize>) = (Vec::new(), (0..=b.len()).collect());
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let plain = (last[j] + usize::from(!same(i, j))).min(last[j + 1] + 1).min(row[j] + 1);
            let is_swap = i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j);
            row.push(if is_swap { plain.min(older[j - 1] + 1) } else { plain });
        }
        older = std::mem::replace(&mut last, row);
    }
    last[b.len()]
}
