//! `draw` for the view of a network: which plan is shown, and what is proved of it.

use std::path::Path;

use super::{DrawOptions, PictureFormat, with_usual_time_limit};
use crate::budget::Limit;
use crate::certificate::{Certificate, Check, Claim};
use crate::draw::{self, Before, Extent, FloorPlan, PlanView, ProvedFacts, Rank};
use crate::error::{Error, Result};
use crate::format::file;
use crate::game::{Game, Objective, Profile};
use crate::question::{self, Assurance, Optimum};
use crate::reception::{Reception, from_decibels};
use crate::settings::Settings;

/// A plan to show, and a title that claims no more than `proof` holds.
struct Shown {
    profile: Profile,
    proof: ProvedFacts,
    title: &'static str,
}

/// The picture or the page, unless a limit comes before the certificate is checked.
pub(super) fn draw(
    game: &Game,
    options: &DrawOptions,
    settings: &Settings,
    warnings: &mut Vec<String>,
) -> Result<Result<String, Limit>> {
    let mut reception = Reception::of(game)?;
    let players = shown_players(&reception, options)?;
    let threshold = threshold(&reception, options.threshold)?;
    let (floor_plans, extent) = floor_plans(&reception, options)?;
    let mut column = options.channel_column.as_deref();
    let today = options.from.as_ref().map(|given| given.plan_in_force("from", game, column.take(), warnings));
    let before = today.transpose()?.map(|today| Before {
        profile: reception.on_air(&today),
        channels: (0..game.players()).map(|player| today.label(game, player)).collect(),
    });
    let given =
        options.profile.as_ref().map(|given| given.profile_in_column("profile", game, column, warnings));
    let given = given.transpose()?;
    let (given, proof) = match certificate(options)? {
        None => (given, ProvedFacts::default()),
        Some((certificate, name)) => match certificate.check(game, &settings.budget) {
            Check::Accepted(claim) => certified(claim, given).map_err(|error| error.in_file(name))?,
            Check::Rejected(rejection) => {
                let cause = format!("the certificate is rejected: {}", rejection.reason);
                return Err(Error::input(rejection.place, cause).in_file(name));
            }
            Check::Unknown(limit) => return Ok(Err(limit)),
        },
    };
    let Shown { profile, proof, title } = match given {
        Some(profile) => Shown { profile, title: title_of_given(game, &proof), proof },
        None if before.is_some() => {
            return Err(Error::unsupported(
                "`from` needs the new plan as `profile`; `verify social` and `optimal-ne` make one",
            ));
        }
        None if proof.has_no_equilibrium => unstable(game, proof),
        None => solved(game, &with_usual_time_limit(settings))?,
    };
    let plan = PlanView { reception: &reception, players, profile, before, threshold, floor_plans, extent };
    match options.format() {
        PictureFormat::Svg => draw::network(&plan, title).map(Ok),
        PictureFormat::Html => draw::page(&plan, &proof).map(Ok),
    }
}

fn shown_players(reception: &Reception, options: &DrawOptions) -> Result<Vec<usize>> {
    let mut players = match options.around.as_ref().zip(options.within) {
        Some((name, distance)) => draw::around(reception.game, name, distance)?,
        None => (0..reception.game.players()).collect(),
    };
    if let Some(floor) = &options.floor {
        let on_floor = draw::on_floor(reception, "`floor`", floor)?;
        players.retain(|player| on_floor.binary_search(player).is_ok());
    }
    if players.is_empty() {
        return Err(Error::unsupported("nobody on this `floor` is `within` that distance"));
    }
    draw::require_drawable(reception.game, &players)?;
    if options.format() == PictureFormat::Html {
        draw::require_pageable(&players)?;
    }
    Ok(players)
}

/// The threshold as a power.
fn threshold(reception: &Reception, given: Option<f64>) -> Result<f64> {
    let refuse = |cause| Err(Error::input("`threshold`", cause));
    match (given, reception.has_levels()) {
        (None, _) => Ok(reception.usual_threshold()),
        (Some(level @ -200.0..0.0), true) => Ok(from_decibels(level)),
        (Some(_), true) => refuse("expected a level in dBm between -200 and 0, such as -75"),
        (Some(weight @ 0.0..f64::INFINITY), false) => Ok(weight),
        (Some(_), false) => {
            refuse("the game was not imported from levels in dBm, so this is a weight from 0 up")
        }
    }
}

/// The floor and the file that a value of `floor_plan` names. A file's own name may hold an equals sign.
pub(super) fn floor_and_file(value: &str) -> (Option<&str>, &Path) {
    match value.split_once('=').filter(|_| !Path::new(value).exists()) {
        Some((floor, file)) => (Some(floor), Path::new(file)),
        None => (None, Path::new(value)),
    }
}

fn floor_plans(reception: &Reception, options: &DrawOptions) -> Result<(Vec<FloorPlan>, Option<Extent>)> {
    let refuse = |cause| Err(Error::unsupported(cause));
    match (options.floor_plan.is_empty(), options.extent.is_empty()) {
        (true, true) => return Ok((Vec::new(), None)),
        (true, false) => return refuse("`extent` places a `floor_plan`, and none is given"),
        (false, _) if reception.game.positions.is_none() => {
            return refuse("`floor_plan` needs a game with positions");
        }
        (false, true) => {
            return refuse(
                "`floor_plan` needs an `extent`: the image's WIDTH,HEIGHT in metres if its lower left corner is at \
                 x = y = 0, and else the positions of its edges as LEFT,BOTTOM,RIGHT,TOP",
            );
        }
        (false, false) => {}
    }
    let (mut floors, mut images) = (Vec::new(), Vec::new());
    for (floor, path) in options.floor_plan.iter().map(|value| floor_and_file(value)) {
        if floors.contains(&floor) {
            return refuse("two values of `floor_plan` are for the same floor; write each as FLOOR=FILE");
        }
        floor.map(|floor| draw::on_floor(reception, "`floor_plan`", floor)).transpose()?;
        floors.push(floor);
        images.push(FloorPlan::load(floor, path)?);
    }
    Ok((images, Some(Extent::new(&options.extent)?)))
}

/// The certificate, and what a message calls it.
fn certificate(options: &DrawOptions) -> Result<Option<(Certificate, String)>> {
    Ok(match (&options.certificate, &options.certificate_text) {
        (Some(path), _) => Some((Certificate::load(path)?, file::display_name(path))),
        (None, text) => text.as_ref().map(|text| (Certificate::from_text(text), "`certificate`".into())),
    })
}

/// The plan that an accepted claim is about, which must be the `given` one, and what the claim proves of it.
fn certified(claim: Claim, given: Option<Profile>) -> Result<(Option<Profile>, ProvedFacts)> {
    let mut proof = ProvedFacts { is_certified: true, ..ProvedFacts::default() };
    let profile = match claim {
        Claim::NoEquilibrium => return Ok((given, ProvedFacts { has_no_equilibrium: true, ..proof })),
        Claim::Equilibrium(profile) | Claim::Nearest { profile, .. } => profile,
        Claim::Optimum { profile, objective, worst, tolerance, .. } => {
            proof.rank =
                Some(Rank { among_equilibria: true, worst, objective, tolerance: tolerance.to_f64() });
            profile
        }
        Claim::SocialOptimum { profile, objective, tolerance, .. } => {
            let tolerance = tolerance.to_f64();
            proof.rank = Some(Rank { among_equilibria: false, worst: false, objective, tolerance });
            profile
        }
        other => {
            return Err(Error::input("", format!("this proves nothing about one plan, but that {other}")));
        }
    };
    if given.is_some_and(|given| given != profile) {
        return Err(Error::input("", "this is the certificate of another plan than `profile`"));
    }
    Ok((Some(profile), proof))
}

fn title_of_given(game: &Game, proof: &ProvedFacts) -> &'static str {
    match proof.rank.filter(|rank| rank.tolerance == 0.0 && rank.objective == Objective::Welfare) {
        Some(Rank { among_equilibria: false, .. }) => "The best plan",
        Some(Rank { worst: false, .. }) => "The best equilibrium",
        Some(Rank { worst: true, .. }) => "The worst equilibrium",
        None if game.congestion().is_some() => "Channel plan",
        None => "Profile",
    }
}

fn solved(game: &Game, settings: &Settings) -> Result<Shown> {
    let answer = question::best_equilibrium(game, Objective::Welfare, settings)?;
    let is_exact = answer.assurance == Assurance::Exact;
    let best = Rank { among_equilibria: true, worst: false, objective: Objective::Welfare, tolerance: 0.0 };
    let proof = ProvedFacts {
        rank: (is_exact && matches!(answer.verdict, Optimum::Optimal(_))).then_some(best),
        has_no_equilibrium: is_exact && answer.verdict == Optimum::NoEquilibrium,
        is_certified: false,
    };
    Ok(match answer.verdict.profile().cloned() {
        Some(profile) if proof.rank.is_some() => {
            Shown { profile, title: title_of_given(game, &proof), proof }
        }
        Some(profile) => Shown { profile, proof, title: UNPROVED },
        None => unstable(game, proof),
    })
}

const UNPROVED: &str = "An equilibrium, not proved the best";

/// For want of an equilibrium, the profile after three rounds of best responses, which may yet be one.
fn unstable(game: &Game, proof: ProvedFacts) -> Shown {
    let mut profile = game.first_profile();
    for player in (0..3).flat_map(|_| 0..game.players()) {
        if let Some(deviation) = game.deviation(player, &profile) {
            profile[player] = deviation.to;
        }
    }
    let title = match proof.has_no_equilibrium {
        true => "No equilibrium exists: one unstable profile",
        false if game.is_equilibrium(&profile) => UNPROVED,
        false => "No equilibrium found within the limits: one unstable profile",
    };
    Shown { profile, proof, title }
}
