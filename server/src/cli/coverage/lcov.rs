//! The tracefile format of LCOV.

use std::collections::HashMap;

use super::File;

pub fn render(files: &[File]) -> String {
    files.iter().flat_map(record).map(|line| line.replace(['\r', '\n'], " ") + "\n").collect()
}

fn record(File { name, counted, .. }: &File) -> Vec<String> {
    let [lines, functions, branches] = counted.shares();
    // The format knows a function by its name alone.
    let mut uses = HashMap::new();
    let named: Vec<_> = (counted.functions.iter())
        .map(|function| match *uses.entry(&function.name).and_modify(|uses| *uses += 1).or_insert(1) {
            1 => (function.name.clone(), function),
            nth => (format!("{}_{nth}", function.name), function),
        })
        .collect();
    let mut record = vec!["TN:".into(), format!("SF:{name}")];
    record.extend(named.iter().map(|(name, function)| format!("FN:{},{name}", function.line + 1)));
    record.extend([format!("FNF:{}", functions.total), format!("FNH:{}", functions.covered)]);
    record.extend(named.iter().map(|(name, function)| format!("FNDA:{},{name}", function.count)));
    record.extend(counted.lines.iter().map(|line| format!("DA:{},{}", line.line + 1, line.count)));
    record.extend([format!("LF:{}", lines.total), format!("LH:{}", lines.covered)]);
    for (block, branch) in counted.branches.iter().enumerate() {
        let arms = branch.counts.iter().enumerate();
        record.extend(arms.map(|(arm, count)| format!("BRDA:{},{block},{arm},{count}", branch.line + 1)));
    }
    record.extend([format!("BRF:{}", branches.total), format!("BRH:{}", branches.covered), "end_of_record".into()]);
    record
}
