//! An instance whose transmitter serves several users.

use std::sync::Arc;

use super::instance::{Merged, too_many_bits};
use super::{Channel, Error, Instance, Link, Packet, WaterLevel, limits};

/// Some packets of one user, by their places, and the levels that price their bits.
#[derive(Debug, Clone)]
pub(crate) struct LanePrices {
    pub places: Vec<usize>,
    pub levels: Vec<WaterLevel>,
}

impl Instance {
    /// One transmitter that serves the packets of all of `users`, each over its own channel. They must
    /// have the same radio.
    pub fn of_users(users: &[Self]) -> Result<Self, Error> {
        let links: Vec<Link> = users.iter().flat_map(Self::links).cloned().collect();
        let Some(first) = users.first().filter(|_| links.len() <= limits::USERS) else {
            let (most, count) = (limits::USERS, links.len());
            return Err(Error::input(format!(
                "there are from 1 to {most} users, not {count}"
            )));
        };
        if users.iter().any(|it| it.radio() != first.radio()) {
            return Err(Error::input(
                "the users share one transmitter, so they must have the same radio",
            ));
        }
        let sum = |of: fn(&Link) -> usize| links.iter().map(of).sum::<usize>() as u64;
        Self::check_size(
            sum(|it| it.packets.len()),
            sum(|it| it.channel.gains().len()),
        )?;
        if users.iter().fold(0, |sum, it| it.bits.saturating_add(sum)) > limits::BITS {
            return Err(too_many_bits());
        }
        let flows = users.iter().map(Self::flows).max().unwrap_or(1);
        let horizon = users
            .iter()
            .map(|it| it.horizon)
            .fold(first.horizon, Ord::max);
        Ok(first
            .with_links(links)
            .with_flows(flows)
            .with_horizon(horizon))
    }

    pub(super) fn merged(&self) -> Option<&Merged> {
        let merge = || {
            let owned = (0..)
                .zip(self.links())
                .flat_map(|(user, link)| link.packets.iter().map(move |it| (*it, user)));
            let mut owned: Vec<(Packet, u32)> = owned.collect();
            owned.sort_by_key(|it| (it.0.arrival(), it.0.deadline()));
            let (packets, owners) = owned.into_iter().unzip();
            Merged { packets, owners }
        };
        self.merged.as_ref().map(|it| it.get_or_init(merge))
    }

    /// The same radio and run for other links, which are within the limits.
    pub(super) fn with_links(&self, links: Vec<Link>) -> Self {
        let all = || links.iter().flat_map(|it| it.packets.iter());
        let merged = (links.len() > 1).then(Arc::default);
        Self {
            bits: all().fold(0, |sum, it| it.bits().saturating_add(sum)),
            in_order: merged.is_none() && all().is_sorted_by_key(Packet::deadline),
            last_deadline: all().map(Packet::deadline).max().unwrap_or_default(),
            merged,
            links: links.into(),
            ..self.clone()
        }
    }

    /// How many users its transmitter serves.
    pub fn users(&self) -> usize {
        self.links.len()
    }

    /// One user's link by itself, for as long as the whole run. Users are counted from 0.
    ///
    /// Panics if there is no such user.
    pub fn user(&self, user: usize) -> Self {
        self.with_links(vec![self.links[user].clone()])
            .with_horizon(self.end())
    }

    /// One user's link with only these of its packets, and no horizon.
    pub(crate) fn link_with(&self, user: usize, packets: Vec<Packet>) -> Self {
        let link = Link {
            packets: Arc::new(packets),
            ..self.links[user].clone()
        };
        self.with_links(vec![link]).with_horizon(super::Time::ZERO)
    }

    /// The user of the packet at this place in [`packets`](Self::packets).
    pub fn user_of(&self, place: usize) -> usize {
        self.merged().map_or(0, |it| it.owners[place] as usize)
    }

    pub(crate) fn channel_of(&self, place: usize) -> &Channel {
        &self.links[self.user_of(place)].channel
    }

    /// Some of its packets alone, by their rising places and perhaps changed, with no horizon.
    pub(crate) fn only(&self, packets: impl IntoIterator<Item = (usize, Packet)>) -> Self {
        let mut own = vec![Vec::new(); self.users()];
        packets
            .into_iter()
            .for_each(|(place, it)| own[self.user_of(place)].push(it));
        let link = |(it, packets): (&Link, Vec<Packet>)| Link {
            packets: Arc::new(packets),
            ..it.clone()
        };
        self.with_links(self.links.iter().zip(own).map(link).collect())
            .with_horizon(super::Time::ZERO)
    }

    /// The same for a range of places.
    pub(crate) fn between(&self, places: std::ops::Range<usize>) -> Self {
        self.only(places.map(|it| (it, self.packets()[it])))
    }
}
