//! What each kind of claim needs, down to the proofs about single parts.

use std::collections::HashMap;

use super::gains::{Aim, Competitors, Gains};
use super::part::Part;
use super::paths::Paths;
use super::paths::block::Block;
use super::reader::Reader;
use super::worth::Worth;
use super::{Claim, Lemma, MAGIC, Stop, VERSION, facts, loads, paths, potential, tables, tree};
use crate::budget::{Budget, Ticker};
use crate::game::{Game, Moves, Number, Objective, Profile, Rational, Value, number};
use crate::graph::Graph;

/// By the first player of their part.
type Lemmas<'l> = HashMap<usize, Vec<&'l Lemma>>;

pub(super) fn check(
    game: &Game,
    lemmas: &Lemmas,
    reader: &mut Reader,
    budget: &Budget,
) -> Result<Claim, Stop> {
    if reader.next() != Some(MAGIC) {
        return Err(reader.reject(format!("this is no certificate: it does not start with `{MAGIC}`")));
    }
    let version: usize = reader.whole()?;
    if !(1..=VERSION).contains(&version) {
        return Err(
            reader.reject(format!("this program reads certificates up to version {VERSION}, not {version}"))
        );
    }
    reader.keyword("claim")?;
    if reader.skip("class") {
        return Err(reader.reject("this claim is about a class of games, so it is checked without a game"));
    }
    let ticker = &mut budget.ticker();
    let claim = if reader.skip("anarchy") {
        anarchy(game, lemmas, reader, ticker)?
    } else {
        claim(game, lemmas, reader, ticker)?
    };
    reader.keyword("end")?;
    reader.next().map_or(Ok(claim), |_| Err(reader.expected("nothing after `end`")))
}

fn claim(game: &Game, lemmas: &Lemmas, reader: &mut Reader, ticker: &mut Ticker) -> Result<Claim, Stop> {
    let kinds = [
        "equilibrium",
        "no-equilibrium",
        "fip",
        "no-fip",
        "potential",
        "weakly-acyclic",
        "trapped",
        "best",
        "worst",
        "social",
        "nearest",
    ];
    Ok(match reader.one_of(&kinds, |kind| kind)? {
        "equilibrium" => Claim::Equilibrium(equilibrium(game, &Rational::ZERO, reader, ticker)?),
        "no-equilibrium" => {
            refutation(&Part::new(game, &one_part(game, reader)?), None, lemmas, reader, ticker)?;
            Claim::NoEquilibrium
        }
        "fip" => Claim::Fip(ending(game, Paths::All, reader, ticker)?),
        "no-fip" => {
            let moves = paths::read_moves(reader)?;
            paths::cycle(game, moves, reader, ticker)?;
            Claim::NoFip(moves)
        }
        "potential" => Claim::Potential(potential::check(game, reader, ticker)?),
        "weakly-acyclic" => Claim::WeaklyAcyclic(ending(game, Paths::OneFromEachProfile, reader, ticker)?),
        "trapped" => trapped(game, lemmas, reader, ticker)?,
        "nearest" => nearest(game, lemmas, reader, ticker)?,
        "best" => optimum(game, lemmas, Competitors::Better, reader, ticker)?,
        "worst" => optimum(game, lemmas, Competitors::Worse, reader, ticker)?,
        _ => optimum(game, lemmas, Competitors::Any, reader, ticker)?,
    })
}

/// The optimum, and then the best and the worst equilibrium or that there is none.
fn anarchy(game: &Game, lemmas: &Lemmas, reader: &mut Reader, ticker: &mut Ticker) -> Result<Claim, Stop> {
    let mut next = |kinds: &[&'static str]| {
        reader.keyword("claim")?;
        let mut ahead = *reader;
        if ahead.one_of(kinds, |kind| kind)? != "no-equilibrium" {
            ahead.keyword(Objective::Welfare.key())?;
        }
        claim(game, lemmas, reader, ticker)
    };
    let mut claims = vec![next(&["social"])?, next(&["best", "no-equilibrium"])?];
    if claims[1] != Claim::NoEquilibrium {
        claims.push(next(&["worst"])?);
    }
    Ok(Claim::Anarchy(claims))
}

fn equilibrium(
    game: &Game,
    epsilon: &Rational,
    reader: &mut Reader,
    ticker: &mut Ticker,
) -> Result<Profile, Stop> {
    let mut place = *reader;
    let profile = reader.profile(game)?;
    place.next();
    for player in 0..game.players() {
        place.next();
        ticker.tick(100 * (1 + game.sources(player).len()))?;
        if let Some(deviation) = loads::deviation(game, player, &profile, epsilon) {
            let target = game.strategy_label(player, deviation.to);
            return Err(place.reject(format!(
                "the profile is no equilibrium: player {player} gains {} by moving to {target}",
                deviation.gain()
            )));
        }
    }
    Ok(profile)
}

/// The members of the part that is named next.
fn one_part(game: &Game, reader: &mut Reader) -> Result<Vec<usize>, Stop> {
    reader.keyword("part")?;
    let (first, parts): (usize, _) = (reader.whole()?, Graph::of(game).components());
    let members = parts.iter().find(|members| members[0] == first).map(<[_]>::to_vec);
    members.ok_or_else(|| reader.reject(format!("no part of the game starts at player {first}")))
}

/// A player on its own cannot improve for ever, and needs no proof.
fn ending(game: &Game, which: Paths, reader: &mut Reader, ticker: &mut Ticker) -> Result<Moves, Stop> {
    let moves = paths::read_moves(reader)?;
    each_part(game, 2, reader, |part, reader| paths::ending(part, which, moves, reader, ticker))?;
    Ok(moves)
}

/// One part that cannot reach an equilibrium is enough.
fn trapped(game: &Game, lemmas: &Lemmas, reader: &mut Reader, ticker: &mut Ticker) -> Result<Claim, Stop> {
    let (moves, profile, members) =
        (paths::read_moves(reader)?, reader.profile(game)?, one_part(game, reader)?);
    let part = Part::new(game, &members);
    if reader.skip("reaches") {
        paths::trap(&Block::whole(&part), part.pick(&profile), moves, reader, ticker)?;
    } else {
        refutation(&part, None, lemmas, reader, ticker)?;
    }
    Ok(Claim::Trapped { moves, profile })
}

/// One part without an ε-equilibrium for ε = `bound` is enough.
fn nearest(game: &Game, lemmas: &Lemmas, reader: &mut Reader, ticker: &mut Ticker) -> Result<Claim, Stop> {
    let mut share = |keyword: &str| {
        reader.keyword(keyword)?;
        let share = reader.number()?;
        if number::is_negative(&share) { Err(reader.expected("a number from 0 up")) } else { Ok(share) }
    };
    let (epsilon, bound) = (share("epsilon")?, share("bound")?);
    let profile = equilibrium(game, &epsilon, reader, ticker)?;
    if !bound.is_zero() {
        refutation(
            &Part::new(game, &one_part(game, reader)?).tolerating(&bound),
            None,
            lemmas,
            reader,
            ticker,
        )?;
    }
    Ok(Claim::Nearest { profile, epsilon: Number(epsilon), bound: Number(bound) })
}

/// Demands a proof for each part of at least `fewest` players, in turn.
pub(super) fn each_part(
    game: &Game,
    fewest: usize,
    reader: &mut Reader,
    mut proof: impl FnMut(&Part, &mut Reader) -> Result<(), Stop>,
) -> Result<(), Stop> {
    for members in Graph::of(game).components().iter().filter(|members| members.len() >= fewest) {
        reader.heading("part", members[0])?;
        proof(&Part::new(game, members), reader)?;
    }
    Ok(())
}

/// The size of the smallest part in which the profile may have a competitor. The equilibria of a player on its own
/// all pay the same, but under background load they may differ in congestion.
pub fn fewest_to_prove(game: &Game, objective: Objective, competitors: Competitors) -> usize {
    let has_background = game.congestion().is_some_and(|game| game.background().is_some());
    if competitors == Competitors::Any || has_background && objective == Objective::Congestion {
        1
    } else {
        2
    }
}

fn optimum(
    game: &Game,
    lemmas: &Lemmas,
    competitors: Competitors,
    reader: &mut Reader,
    ticker: &mut Ticker,
) -> Result<Claim, Stop> {
    let objectives = [Objective::Welfare, Objective::Fair, Objective::Congestion];
    let objective = reader.one_of(&objectives, Objective::key)?;
    objective
        .require_meaning(game, competitors != Competitors::Any)
        .map_err(|error| reader.reject(error.to_string()))?;
    let profile = if competitors == Competitors::Any {
        reader.profile(game)?
    } else {
        equilibrium(game, &Rational::ZERO, reader, ticker)?
    };
    let terms = objective.terms(game, &profile);
    let worth = Worth::of(objective, &terms);
    reader.keyword("value")?;
    if !worth.is_stated_by(reader.word()?) {
        return Err(reader.expected(&format!("the profile's value, about {}", worth.for_people())));
    }
    reader.keyword("tolerance")?;
    let (tolerance, place, mut slacks) = (reader.number()?, *reader, Vec::new());
    each_part(game, fewest_to_prove(game, objective, competitors), reader, |part, reader| {
        reader.keyword("slack")?;
        let slack = reader.number()?;
        reader.keyword("scale")?;
        let scale = reader.number()?;
        if number::is_negative(&slack) || !number::is_positive(&scale) {
            return Err(reader.reject("the slack must not be negative, and the scale must be positive"));
        }
        slacks.push(slack.clone());
        let aim = Aim { objective, competitors, terms: part.pick(&terms), slack, scale };
        refutation(part, Some(aim), lemmas, reader, ticker)
    })?;
    let total: Rational = number::sum(slacks);
    if total != tolerance {
        return Err(
            place.reject(format!("the tolerance is not the sum of the slacks, {}", Value::from(total)))
        );
    }
    let tolerance = Number(tolerance);
    Ok(match competitors {
        Competitors::Any => Claim::SocialOptimum { profile, objective, tolerance },
        _ => Claim::Optimum { profile, objective, worst: competitors == Competitors::Worse, tolerance },
    })
}

/// Shows that no equilibrium of the part beats the aim; without an aim, that it has none.
fn refutation(
    part: &Part,
    aim: Option<Aim>,
    lemmas: &Lemmas,
    reader: &mut Reader,
    ticker: &mut Ticker,
) -> Result<(), Stop> {
    let form = reader.one_of(&["tree", "tables", "prices"], |form| form)?;
    part.game.require_listable().map_err(|error| reader.reject(error.to_string()))?;
    let gains = Gains::new(aim);
    let lemmas =
        lemmas.get(&part.members[0]).into_iter().flatten().filter(|lemma| lemma.is_about(part, &gains));
    let findings: Vec<_> = lemmas.map(|lemma| &lemma.finding).collect();
    match form {
        "tree" => tree::check(part, gains, reader, ticker),
        "tables" => tables::check(part, gains, &findings, reader, ticker),
        _ => facts::check(part, gains, &findings, reader, ticker),
    }
}
