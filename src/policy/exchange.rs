//! A request and its reply, described once for the line protocol and for Python.
//!
//! These are macros so that each face gets types of its own, with its own attributes: `serde`'s
//! here, and PyO3's in the Python package. `docs/own-policy.md` defines the fields.

/// Defines a packet and a request in plain values, and `of`, which makes one of a view. The request
/// also has the fields that are given.
#[doc(hidden)]
#[macro_export]
macro_rules! define_request {
    (
        $(#[$of_packet:meta])* $packet_vis:vis struct $Packet:ident;
        $(#[$of_request:meta])* $vis:vis struct $Request:ident {
            $($(#[$of_own:meta])* $own:ident: $own_type:ty,)*
        }
    ) => {
        $(#[$of_packet])*
        $packet_vis struct $Packet {
            arrival: f64,
            deadline: f64,
            // From whole nanoseconds, so it keeps the digits that `deadline - now` loses.
            due_in: f64,
            bits: u64,
            left: f64,
            flow: usize,
            partial: bool,
        }

        $(#[$of_request])*
        $vis struct $Request {
            $($(#[$of_own])* $own: $own_type,)*
            now: f64,
            gain: f64,
            is_on: bool,
            efficient_rate: f64,
            max_rate: f64,
            required_rate: f64,
            waiting: Vec<$Packet>,
            arrived: Vec<$Packet>,
            gain_changes: Vec<(f64, f64)>,
            state: String,
            wake_delay: f64,
            gain_age: Option<f64>,
            failed_bits: f64,
            spent_j: f64,
            missed: u64,
            gains_ahead: Vec<(f64, f64)>,
            packets_ahead: Vec<$Packet>,
            frame_reports: Vec<(String, f64, Option<f64>)>,
        }

        impl $Request {
            #[allow(clippy::too_many_arguments, reason = "one for each field of the caller's own")]
            $vis fn of(view: &$crate::View<'_>, $($own: $own_type),*) -> Self {
                let packet = |(it, left): ($crate::Packet, f64)| $Packet {
                    arrival: it.arrival().as_secs(),
                    deadline: it.deadline().as_secs(),
                    due_in: (it.deadline() - view.now()).as_secs(),
                    bits: it.bits(),
                    left,
                    flow: it.flow(),
                    partial: it.is_partial(),
                };
                let whole = |it: &$crate::Packet| packet((*it, it.bits() as f64));
                let report = |it: $crate::FrameReport| {
                    (view.radio().entries()[it.entry()].name().to_owned(), it.power_w(), it.snr())
                };
                let in_secs = |(time, gain): ($crate::Time, f64)| (time.as_secs(), gain);
                Self {
                    $($own,)*
                    now: view.now().as_secs(),
                    gain: view.gain(),
                    is_on: view.is_on(),
                    efficient_rate: view.efficient_rate(),
                    max_rate: view.radio().max_rate(view.gain()),
                    required_rate: view.required_rate(),
                    waiting: view.waiting().map(packet).collect(),
                    arrived: view.arrived().iter().map(whole).collect(),
                    gain_changes: view.gain_changes().map(in_secs).collect(),
                    state: view.radio().name_of(view.state()).to_owned(),
                    wake_delay: view.wake_delay().as_secs(),
                    gain_age: view.gain_age().map($crate::Time::as_secs),
                    failed_bits: view.failed_bits(),
                    spent_j: view.spent_j(),
                    missed: view.missed(),
                    gains_ahead: view.gains_ahead().map(in_secs).collect(),
                    packets_ahead: view.packets_ahead().iter().map(whole).collect(),
                    frame_reports: view.frame_reports().map(report).collect(),
                }
            }
        }
    };
}

/// Hands the macro `$then` the fields that a reply may have besides its `rate`, with their defaults.
/// A span of time is marked by the name of its reader.
#[doc(hidden)]
#[macro_export]
macro_rules! with_reply_fields {
    ($then:ident) => {
        $then! {
            for_secs: Option<f64> = (None) in seconds,
            review_in: Option<f64> = (None) in seconds,
            rest: Option<String> = (None),
            wake: bool = (false),
            probe: bool = (false),
            assumed_gain: Option<f64> = (None),
            power: Option<f64> = (None),
            drop: Vec<usize> = (Vec::new()),
            entry: Option<String> = (None),
            user: Option<usize> = (None),
        }
    };
}
