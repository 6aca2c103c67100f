//! What a certificate says about its tables.

use itertools::Itertools;

use super::multipliers::TableMultipliers;
use crate::budget::Ticker;
use crate::certificate::loads::Loads;
use crate::certificate::part::Part;
use crate::certificate::reader::Reader;
use crate::certificate::{Stop, gains};
use crate::game::Game;
use crate::graph::Graph;

#[derive(Clone, PartialEq)]
pub struct TablePlan {
    /// Players with the same entry are twins, and take their strategies in the order of their numbers.
    pub family: Vec<usize>,
    pub multipliers: Option<TableMultipliers>,
    pub regions: Vec<Region>,
    /// They close every player of the part.
    pub steps: Vec<Step>,
}

#[derive(Clone, PartialEq)]
pub struct Region {
    /// A row is dropped once it loses this much.
    pub cutoff: i128,
    pub steps: Vec<Step>,
}

/// One `close`.
#[derive(Clone, Copy, PartialEq)]
pub struct Step {
    pub player: usize,
    pub saturation_load: u64,
    /// The rows of its largest table, when the certificate was made.
    pub rows: usize,
}

/// Whether exchanging two players changes nothing in the game.
pub fn are_twins(game: &Game, graph: &Graph, a: usize, b: usize) -> bool {
    let Some(game) = game.congestion() else { return false };
    let mut others =
        graph.neighbors(a).iter().chain(graph.neighbors(b)).filter(|&&other| other != a && other != b);
    (game.available(a), game.radios(a)) == (game.available(b), game.radios(b))
        && game.has_same_edges((a, b), (b, a))
        && game.available(a).iter().all(|&r| game.is_same((a, r), (b, r)))
        && others.all(|&m| game.has_same_edges((m, a), (m, b)) && game.has_same_edges((a, m), (b, m)))
}

impl TablePlan {
    /// Reads on from the word `tables`, and tests the premises of twins and multipliers. Also returns the place of
    /// each step, in the order of the file.
    pub(super) fn read<'t>(
        part: &Part,
        graph: &Graph,
        reader: &mut Reader<'t>,
        ticker: &mut Ticker,
    ) -> Result<(Self, Vec<Reader<'t>>), Stop> {
        let players = part.members.len();
        let mut family = (0..players).collect_vec();
        while reader.skip("twins") {
            let (a, b) = (part.player(reader.word()?, reader)?, part.player(reader.word()?, reader)?);
            ticker.tick(20 * graph.neighbors(a).len())?;
            if !are_twins(&part.game, graph, a, b) {
                return Err(reader.reject("these players are not interchangeable"));
            }
            family[b] = family[a];
        }
        let multipliers = reader
            .skip("tolls")
            .then(|| TableMultipliers::read(part, &Loads::of(part), reader, ticker))
            .transpose()?;
        let (mut regions, mut places) = (Vec::new(), Vec::new());
        while reader.skip("region") {
            let (size, cutoff) = (reader.whole()?, reader.whole()?);
            if size == 0 {
                return Err(reader.reject("a region needs a player"));
            } else if !(0..=gains::LARGEST).contains(&cutoff) {
                return Err(reader.reject("this cutoff is negative or too large"));
            }
            ticker.tick(players)?;
            regions.push(Region { cutoff, steps: read_steps(part, size, &mut places, reader)? });
        }
        let steps = read_steps(part, players, &mut places, reader)?;
        Ok((Self { family, multipliers, regions, steps }, places))
    }
}

/// Reads the steps that close `count` distinct players.
fn read_steps<'t>(
    part: &Part,
    count: usize,
    places: &mut Vec<Reader<'t>>,
    reader: &mut Reader<'t>,
) -> Result<Vec<Step>, Stop> {
    let (mut is_closed, mut steps) = (vec![false; part.members.len()], Vec::new());
    for _ in 0..count {
        if reader.word()? != "close" {
            return Err(reader.expected("`close`, as a player is still open"));
        }
        let player = part.player(reader.word()?, reader)?;
        if std::mem::replace(&mut is_closed[player], true) {
            return Err(reader.reject("this player is closed already"));
        }
        places.push(*reader);
        steps.push(Step { player, saturation_load: reader.whole()?, rows: reader.whole()? });
    }
    Ok(steps)
}
