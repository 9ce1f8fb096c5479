//! The one way each to do what is no part of a link: files, threads, numbers in words.

pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod interrupt;
pub(crate) mod machine;
pub(crate) mod memo;
pub(crate) mod normal;
pub(crate) mod threads;
pub(crate) mod words;
