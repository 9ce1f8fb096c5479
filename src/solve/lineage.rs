//! The choices that lead to a programme's states, as nodes that each name the one before.

/// The place before the first node.
pub(super) const ORIGIN: u32 = u32::MAX;

/// Keeps only the nodes that the `live` places lead back to, and renumbers both.
///
/// A node comes after its `earlier` one.
pub(super) fn sift<T: Copy>(
    nodes: &mut Vec<T>,
    earlier: impl Fn(&mut T) -> &mut u32,
    live: Vec<&mut u32>,
) {
    let mut places = vec![ORIGIN; nodes.len()];
    for last in &live {
        let mut at = **last as usize;
        while places.get(at) == Some(&ORIGIN) {
            (places[at], at) = (0, *earlier(&mut nodes[at]) as usize);
        }
    }
    let renumber = |places: &[u32], at: &mut u32| {
        *at = places.get(*at as usize).copied().unwrap_or(ORIGIN);
    };
    let mut kept = 0;
    for at in 0..places.len() {
        if places[at] != ORIGIN {
            (nodes[kept], places[at]) = (nodes[at], kept as u32);
            renumber(&places, earlier(&mut nodes[kept]));
            kept += 1;
        }
    }
    nodes.truncate(kept);
    live.into_iter().for_each(|at| renumber(&places, at));
}
