//! Amounts against the water level, as rising polylines. A level here is the log of joules a bit.

#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    pub level: f64,
    pub amount: f64,
}

/// Both coordinates rise, and a jump is two vertices at one level. It starts at amount 0, and goes
/// on past its last vertex at `slope`.
#[derive(Debug, Clone, Default)]
pub(super) struct LevelCurve {
    pub vertices: Vec<Vertex>,
    pub slope: f64,
}

impl LevelCurve {
    pub(super) fn jump(&mut self, level: f64, from: f64, to: f64) {
        self.vertices
            .extend([from, to].map(|amount| Vertex { level, amount }));
    }

    /// The amount at `level`, given that just the first `passed` vertices are at or below it.
    fn amount_past(&self, passed: usize, level: f64) -> f64 {
        match (
            passed.checked_sub(1).map(|last| self.vertices[last]),
            self.vertices.get(passed),
        ) {
            (None, _) => 0.0,
            (Some(low), None) => low.amount + self.slope * (level - low.level),
            (Some(low), Some(high)) if level <= low.level || high.level <= low.level => low.amount,
            (Some(low), Some(high)) => {
                low.amount
                    + (high.amount - low.amount) * (level - low.level) / (high.level - low.level)
            }
        }
    }

    /// `a` times one weight plus `b` times another, level by level.
    pub(super) fn sum((a, a_weight): (&Self, f64), (b, b_weight): (&Self, f64)) -> Self {
        let mut vertices = Vec::with_capacity(a.vertices.len() + b.vertices.len());
        let (mut in_a, mut in_b) = (0, 0);
        loop {
            let (level, of_a, of_b) = match (a.vertices.get(in_a), b.vertices.get(in_b)) {
                (Some(next), other) if other.is_none_or(|other| next.level <= other.level) => {
                    in_a += 1;
                    (next.level, next.amount, b.amount_past(in_b, next.level))
                }
                (_, Some(next)) => {
                    in_b += 1;
                    (next.level, a.amount_past(in_a, next.level), next.amount)
                }
                (_, None) => {
                    return Self {
                        vertices,
                        slope: a.slope * a_weight + b.slope * b_weight,
                    };
                }
            };
            vertices.push(Vertex {
                level,
                amount: of_a * a_weight + of_b * b_weight,
            });
        }
    }

    /// The level of the next bit after `amount`: infinite if there is no room for it.
    pub(super) fn level_at(&self, amount: f64) -> f64 {
        let passed = self
            .vertices
            .partition_point(|vertex| vertex.amount <= amount);
        match (
            passed.checked_sub(1).map(|last| self.vertices[last]),
            self.vertices.get(passed),
        ) {
            (Some(low), Some(high)) => {
                low.level
                    + (high.level - low.level) * (amount - low.amount) / (high.amount - low.amount)
            }
            (Some(low), None) if self.slope > 0.0 => low.level + (amount - low.amount) / self.slope,
            _ => f64::INFINITY,
        }
    }
}
