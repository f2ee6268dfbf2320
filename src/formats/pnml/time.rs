//! The attributes in which TAPAAL writes time: intervals, invariants and urgency.

use crate::formats::quoted;
use crate::formats::xml::Element;

/// Whether the inscription of an arc is a time interval, such as `[0,inf)`, and not a weight.
pub fn is_interval(inscription: &str) -> bool {
    inscription.starts_with(['[', '('])
}

/// How a node or an arc restricts the time of firing, if it does. `is_zero` tells that of the lower
/// end of an interval.
pub fn constraint(element: Element<'_>, is_zero: impl Fn(&str) -> bool) -> Option<String> {
    if element.attribute("urgent").is_some_and(|urgent| urgent.eq_ignore_ascii_case("true")) {
        return Some("is urgent".to_owned());
    }
    let text = element.attribute("invariant").or_else(|| element.attribute("inscription"))?;
    if is_interval(text) {
        // A transport arc has its number after the interval.
        let interval = text.split(':').next().unwrap_or(text).trim();
        let ends = interval.strip_prefix('[').and_then(|rest| rest.split_once(','));
        let is_free = ends.is_some_and(|(from, to)| is_zero(from.trim()) && to.trim() == "inf)");
        (!is_free).then(|| format!("has the interval {}", quoted(interval)))
    } else {
        let bound = text.strip_prefix('<')?.trim();
        (bound != "inf").then(|| format!("has the invariant {}", quoted(text)))
    }
}
