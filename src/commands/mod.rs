//! What each command of `verify` does, as one call.
//!
//! A call has its command's name, and its options have the names of the flags. Options start from
//! `default()`. The answer is a [`Report`](crate::Report), which serialises to the command's JSON.
//! The calls for queueing games are in [`queueing`], and random games come from [`generate`](crate::generate).

mod anarchy;
mod check;
mod check_class;
mod counterexample;
mod cubes;
mod draw;
mod dynamics;
mod equilibria;
mod eval;
mod exists;
mod export;
mod files;
mod fip;
#[doc(hidden)]
pub mod frontend;
mod generate;
mod given;
pub mod import;
mod info;
mod merge;
mod nearest;
mod optimal_ne;
mod optimum;
mod potential;
pub mod queueing;
mod refute;
mod reproduce;
mod shared;
mod social;
mod theorems;
mod values;

pub use anarchy::{AnarchyOptions, anarchy, certified_anarchy};
pub use check::{check, check_file};
pub use check_class::{check_class, check_class_file};
pub use counterexample::{CounterexampleOptions, counterexample};
pub use draw::{DrawOptions, PictureFormat, View, draw};
pub use dynamics::{AnyRule, DynamicsOptions, Start, dynamics};
pub use equilibria::{EquilibriaOptions, count_equilibria, equilibria, stream_equilibria};
pub use eval::{EvalOptions, eval};
pub use exists::{ExistsOptions, exists};
pub use export::{ExportFormat, ExportOptions, export};
pub use fip::{FipOptions, fip};
#[doc(hidden)]
pub use generate::GenerateOptions;
pub use given::Given;
pub use import::{ImportOptions, Imported, import};
pub use info::{InfoOptions, info};
pub use merge::{MergeOptions, merge};
pub use nearest::{NearestOptions, nearest};
pub use optimal_ne::{OptimalNeOptions, optimal_ne};
pub use optimum::Replanning;
pub use potential::{PotentialOptions, potential};
pub use refute::{Property, RefuteOptions, refute};
pub use reproduce::{ReproduceOptions, reproduce};
pub use social::{SocialOptions, social};
pub use theorems::{TheoremsOptions, theorems};

pub use crate::experiments::Experiment;
