//! Whether some of a window's packets can all be through in time, as they come and go.
//!
//! Time is counted in the bits that the radio could have sent since the window began.

/// A packet of an overloaded window.
#[derive(Debug, Clone, Copy)]
pub(super) struct Job {
    /// Among the instance's packets.
    pub place: usize,
    pub release: f64,
    /// With room for rounding.
    pub due: f64,
    pub bits: f64,
    pub is_partial: bool,
}

/// The jobs that are taken, among some consecutive ones.
#[derive(Clone, Copy)]
struct LoadNode {
    bits: f64,
    /// When they would all be through, if deadlines did not matter.
    finish: f64,
    /// The size and the number of the largest, and of equal ones the latest.
    largest: (f64, usize),
}

const NONE: LoadNode = LoadNode {
    bits: 0.0,
    finish: f64::NEG_INFINITY,
    largest: (0.0, 0),
};

/// A tree over the jobs by arrival. If they are taken by deadline, and each is due no sooner than
/// the [`finish`](Self::finish) with it, then all of them can be through in time.
pub(super) struct Load<'a> {
    jobs: &'a [Job],
    nodes: Vec<LoadNode>,
}

impl<'a> Load<'a> {
    pub(super) fn new(jobs: &'a [Job]) -> Self {
        Self {
            jobs,
            nodes: vec![NONE; 2 * jobs.len().next_power_of_two()],
        }
    }

    fn leaves(&self) -> usize {
        self.nodes.len() / 2
    }

    /// Takes this many bits of a job, in place of any so far.
    pub(super) fn set(&mut self, job: usize, bits: f64) {
        let mut at = self.leaves() + job;
        self.nodes[at] = match bits > 0.0 {
            true => LoadNode {
                bits,
                finish: self.jobs[job].release + bits,
                largest: (bits, job),
            },
            false => NONE,
        };
        while at > 1 {
            at /= 2;
            let [early, late] = [self.nodes[2 * at], self.nodes[2 * at + 1]];
            self.nodes[at] = LoadNode {
                bits: early.bits + late.bits,
                finish: (early.finish + late.bits).max(late.finish),
                largest: larger(early.largest, late.largest),
            };
        }
    }

    pub(super) fn bits(&self, job: usize) -> f64 {
        self.nodes[self.leaves() + job].bits
    }

    pub(super) fn finish(&self) -> f64 {
        self.nodes[1].finish
    }

    /// The last job that cannot be through by `due` together with all after it. There must be one.
    pub(super) fn last_late(&self, due: f64) -> usize {
        let (mut at, mut later) = (1, 0.0);
        while at < self.leaves() {
            let late = self.nodes[2 * at + 1];
            if late.finish + later > due {
                at = 2 * at + 1;
            } else {
                (at, later) = (2 * at, later + late.bits);
            }
        }
        at - self.leaves()
    }

    /// The largest job that is taken, from number `first` on.
    pub(super) fn largest_from(&self, first: usize) -> Option<usize> {
        let (mut at, mut best) = (self.leaves() + first, NONE.largest);
        if at < self.nodes.len() {
            best = self.nodes[at].largest;
        }
        while at > 1 && at < self.nodes.len() {
            if at % 2 == 0 {
                best = larger(best, self.nodes[at + 1].largest);
            }
            at /= 2;
        }
        (best.0 > 0.0).then_some(best.1)
    }
}

fn larger(early: (f64, usize), late: (f64, usize)) -> (f64, usize) {
    if late.0 >= early.0 { late } else { early }
}
