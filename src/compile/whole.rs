//! The edges into one player in whole numbers of any size, with nothing rounded.
//!
//! The load that an edge carries is its weight, times a cell of its table, times the player's unit. Edges from one
//! source are merged into one, whose table is their weighted sum.

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::UBig;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::game::{self, Congestion, Lists, OVERLAP, Rational, number};

/// A table over pairs of resources, scaled to whole numbers that have no common divisor.
#[derive(Debug, Clone)]
pub(super) struct WholeTable {
    /// Per resource of the source, the cells that are not 0, by rising resource of the target.
    pub rows: Lists<(usize, UBig)>,
    pub heaviest: UBig,
    /// What a cell of 1 stands for.
    unit: Rational,
    /// The most cells that one column has.
    fullest_column: usize,
}

/// Tables of the game by index, each with its factor in a sum. The first factor is 1.
type Mixture = SmallVec<[(usize, Rational); 1]>;

/// The tables that were needed so far. Each is scaled once, however many edges act through it.
#[derive(Debug, Clone, Default)]
pub(super) struct WholeTables {
    pub list: Vec<WholeTable>,
    /// `None` stands for the identity.
    indices: FxHashMap<Mixture, Option<usize>>,
}

#[derive(Debug, Clone)]
pub(super) struct WholeEdge {
    pub source: usize,
    pub weight: UBig,
    /// An index into [`WholeTables::list`]; `None` for the identity.
    pub table: Option<usize>,
    /// How many resources of the source can load one resource of the player at once.
    pub multiplicity: usize,
}

#[derive(Debug, Clone)]
pub(super) struct WholeEdges {
    /// By rising source. The weights have no common divisor.
    pub edges: SmallVec<[WholeEdge; 8]>,
    /// The congestion that a load of 1 stands for.
    pub unit: Rational,
}

impl WholeEdges {
    pub fn of(game: &Congestion, player: usize, tables: &mut WholeTables) -> Self {
        let plain = |(source, weight)| WholeEdge { source, weight, table: None, multiplicity: 1 };
        let sources = game.incoming(player).map(|(source, _)| source);
        if game.is_orthogonal() {
            let (weights, unit) = without_common_unit(game.incoming(player).map(|(_, weight)| weight));
            return Self { edges: sources.zip(weights).map(plain).collect(), unit };
        }
        let merged = |source| tables.merge(game, &game.edges_between(source, player).collect_vec());
        let (indices, weights): (Vec<_>, Vec<_>) = sources.clone().map(merged).unzip();
        let (weights, unit) = without_common_unit(weights.iter());
        let edges = sources.zip(weights).map(plain).zip(indices).map(|(edge, table)| {
            let radios = game.radios(edge.source).unwrap_or(1);
            let multiplicity = table.map_or(1, |table| tables.list[table].fullest_column.min(radios));
            WholeEdge { table, multiplicity, ..edge }
        });
        Self { edges: edges.collect(), unit }
    }

    /// No resource of the player ever carries more.
    pub fn most_load(&self, tables: &WholeTables) -> UBig {
        let mut most = UBig::ZERO;
        for edge in &self.edges {
            match edge.table {
                Some(table) => most += &edge.weight * &tables.list[table].heaviest * edge.multiplicity,
                None => most += &edge.weight,
            }
        }
        most
    }
}

impl WholeTables {
    /// One table and one weight that carry the same loads as `parallel` edges do together.
    fn merge(&mut self, game: &Congestion, parallel: &[game::Edge]) -> (Option<usize>, Rational) {
        let weight = parallel[0].weight;
        let mixture = parallel.iter().map(|edge| (edge.table_index, edge.weight / weight)).collect();
        let index = *self.indices.entry(mixture).or_insert_with_key(|mixture| {
            let is_identity = matches!(mixture[..], [(OVERLAP, _)]) && game.tables()[OVERLAP].is_identity();
            (!is_identity).then(|| {
                self.list.push(WholeTable::of(game, mixture));
                self.list.len() - 1
            })
        });
        (index, index.map_or_else(|| weight.clone(), |index| weight * &self.list[index].unit))
    }
}

impl WholeTable {
    fn of(game: &Congestion, mixture: &Mixture) -> Self {
        // Summing in whole numbers spares each cell the reduction of a fraction.
        let (factors, factor_unit) = without_common_unit(mixture.iter().map(|(_, factor)| factor));
        let tables = mixture.iter().map(|&(table, _)| &game.tables()[table]);
        let cells = tables.clone().flat_map(|table| table.cells().map(|(_, _, cell)| cell));
        let scale = &number::common_denominator(cells);
        let summed_row = |used: usize| {
            let scaled_rows = tables.clone().zip(&factors).map(|(table, factor)| {
                table
                    .row(used)
                    .map(move |(to, cell)| (to, number::scaled(cell, scale).unsigned_abs() * factor))
            });
            let cells = scaled_rows.kmerge_by(|a, b| a.0 < b.0);
            cells.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) })
        };
        let mut rows: Lists<_> = (0..game.resources()).map(summed_row).collect();
        let divisor = common_divisor(rows.items().iter().map(|(_, cell)| cell));
        if !divisor.is_one() {
            rows = rows.iter().map(|row| row.iter().map(|(to, cell)| (*to, cell / &divisor))).collect();
        }
        let mut columns = vec![0; game.resources()];
        rows.items().iter().for_each(|&(to, _)| columns[to] += 1);
        let heaviest = rows.items().iter().map(|(_, cell)| cell).max();
        Self {
            heaviest: heaviest.expect("an edge that carries no load is not stored").clone(),
            rows,
            unit: factor_unit * Rational::from_parts(divisor.into(), scale.clone()),
            fullest_column: columns.into_iter().max().unwrap_or(1),
        }
    }
}

/// Of positive numbers; 1 if there are none.
fn common_divisor<'n>(mut numbers: impl Iterator<Item = &'n UBig>) -> UBig {
    let first = numbers.next().cloned().unwrap_or(UBig::ONE);
    numbers.fold(first, |divisor, number| if divisor.is_one() { divisor } else { divisor.gcd(number) })
}

/// Positive `numbers` as multiples of the largest unit that divides them all, and that unit.
fn without_common_unit<'n>(
    numbers: impl Iterator<Item = &'n Rational> + Clone,
) -> (SmallVec<[UBig; 8]>, Rational) {
    if let Ok(only) = numbers.clone().all_equal_value() {
        return (numbers.map(|_| UBig::ONE).collect(), only.clone());
    }
    let scale = number::common_denominator(numbers.clone());
    let mut multiples: SmallVec<[UBig; 8]> =
        numbers.map(|number| number::scaled(number, &scale).unsigned_abs()).collect();
    let divisor = common_divisor(multiples.iter());
    multiples.iter_mut().for_each(|multiple| *multiple /= &divisor);
    (multiples, Rational::from_parts(divisor.into(), scale))
}
