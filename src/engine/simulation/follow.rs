//! Following a schedule: as one more policy, or else by its [`turns`](super::turns) or its
//! [`timetable`](super::timetable) of frames.

use super::Simulation;
use crate::engine::replay::replay;
use crate::model::{Error, Schedule, in_frames};
use crate::policy::Policy;

impl Simulation {
    /// Follows `schedule` from the start of the run to its end.
    pub(crate) fn follow(&mut self, schedule: &Schedule) -> Result<(), Error> {
        let instance = self.instance.clone();
        let names_frames = schedule.frames().next().is_some();
        let is_unnamed = instance.users() > 1 && schedule.users().len() < schedule.bursts().len();
        if (is_unnamed && instance.radio().framing().is_none())
            || schedule.users().any(|it| it >= instance.users())
        {
            let last = instance.users() - 1;
            return Err(Error::new(format!(
                "each burst must name one of the users 0 to {last}, with `send_to`"
            )));
        }
        if let Some(framing) = instance.radio().framing() {
            if !names_frames && instance.users() > 1 && !schedule.bursts().is_empty() {
                return Err(Error::new(
                    "with several users, a schedule names each whole frame",
                ));
            }
            let cut = (!names_frames && instance.users() == 1)
                .then(|| in_frames(&instance, instance.packets(), schedule));
            self.rewind(instance.in_full_view());
            return self.follow_frames(cut.as_ref().unwrap_or(schedule), &instance, framing);
        } else if names_frames {
            return Err(Error::new(
                "the schedule names frames, and this radio sends a fluid",
            ));
        }
        if instance.users() > 1 || self.has_store() {
            let own =
                (schedule.users().len() < schedule.bursts().len()).then(|| schedule.in_turns());
            self.rewind(instance.in_full_view());
            return self.follow_turns(own.as_ref().unwrap_or(schedule), &instance);
        }
        let mut policy = replay(&instance, schedule);
        (self.asks_when_empty, self.told) = (policy.asks_when_empty(), None);
        let is_plain = self.links.iter().all(|it| it.known.is_plain());
        if self.asks_when_empty || !is_plain || !schedule.left_out.is_empty() {
            self.restart(instance.in_full_view(), &schedule.left_out);
        }
        self.transmitter.is_planned = true;
        self.run_to_the_end(&mut policy)
    }
}
