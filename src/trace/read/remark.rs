//! Lines that hold no row.

/// What follows the mark, if `line` is a comment. A spreadsheet's `#N/A` is a cell.
pub(super) fn comment(line: &str) -> Option<&str> {
    const ERRORS: [&str; 7] = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"];
    let (line, marks) = (line.trim_start(), ["#", "%", "//", "```"]);
    let rest = marks.iter().find_map(|mark| line.strip_prefix(mark))?;
    (!ERRORS.iter().any(|error| rest.starts_with(error))).then_some(rest)
}

pub(super) fn is_remark(line: &str) -> bool {
    is_empty(line) || comment(line).is_some()
}

/// Whether `line` is blank, bare separators, or a rule such as `-----`.
pub(super) fn is_empty(line: &str) -> bool {
    let is_mark = |&c: &char| !c.is_whitespace() && !",;|\"\u{1a}".contains(c);
    let mut marks = line.chars().filter(is_mark);
    marks.clone().next().is_none()
        || (marks.all(|c| "-=_+:".contains(c)) && (line.contains("---") || line.contains("===")))
}
