//! The steps that simplify a finite game.

use dashu_base::UnsignedAbs;
use itertools::{Itertools, iproduct};

use super::Subject;
use crate::game::payoff::Spread;
use crate::game::{
    Congestion, CongestionBuilder, Coupling, Game, Graphical, Kind, Names, Parameter, Payoff, Rational,
};

impl Subject for Game {
    fn file(&self, description: &str) -> String {
        let mut game = self.clone();
        game.description = Some(description.into());
        game.to_json()
    }

    fn simpler(&self) -> Vec<Self> {
        match self.kind() {
            Kind::Congestion(game) => {
                let others = |gone| (0..self.players()).filter(|&player| player != gone).collect_vec();
                let smaller = (0..self.players()).map(others).filter(|rest| !rest.is_empty());
                let edited = EditableGame::of(self.players(), game)
                    .simpler()
                    .into_iter()
                    .filter_map(EditableGame::build);
                smaller.map(|rest| self.restricted(&rest)).chain(edited).collect()
            }
            Kind::Graphical(game) => simpler_tables(self.players(), game),
        }
    }
}

/// Numbers with a smaller denominator, or the same one and a smaller size.
fn simpler_numbers(value: &Rational) -> Vec<Rational> {
    let size = |value: &Rational| (value.denominator().clone(), value.numerator().unsigned_abs());
    let (whole, half) = (Rational::from(value.trunc()), Rational::from(value.trunc() / 2));
    let near = [Rational::ZERO, Rational::ONE, half, &whole - Rational::ONE, &whole + Rational::ONE, whole];
    near.into_iter().filter(|other| size(other) < size(value)).unique().collect()
}

/// A congestion game that can be edited.
#[derive(Clone)]
struct EditableGame {
    resources: usize,
    directed: bool,
    edges: Vec<DraftEdge>,
    /// The tables that the edges act through, each with its name unless it is the overlap. None if orthogonal.
    tables: Vec<(Option<String>, Vec<Vec<Rational>>)>,
    background: Option<Parameter>,
    available: Vec<Vec<usize>>,
    radios: Option<Vec<usize>>,
    payoff: Payoff,
}

#[derive(Clone)]
struct DraftEdge {
    from: usize,
    to: usize,
    weight: Rational,
    coupling: Option<String>,
}

impl EditableGame {
    fn of(players: usize, game: &Congestion) -> Self {
        let directed = !game.is_undirected();
        let name = |index: usize| game.table_name(index).map(String::from);
        let arcs = (0..players).flat_map(|to| {
            game.edges_into(to).map(move |edge| DraftEdge {
                from: edge.source,
                to,
                weight: edge.weight.clone(),
                coupling: name(edge.table_index),
            })
        });
        let resources = || 0..game.resources();
        let cells = |table: &Coupling| {
            resources().map(|s| resources().map(|r| table.cell(s, r).clone()).collect()).collect()
        };
        let tables = game.tables().iter().enumerate().filter(|_| !game.is_orthogonal());
        Self {
            resources: game.resources(),
            directed,
            edges: arcs.filter(|edge| directed || edge.from < edge.to).collect(),
            tables: tables.map(|(index, table)| (name(index), cells(table))).collect(),
            background: game.background().cloned(),
            available: (0..players).map(|player| game.available(player).to_vec()).collect(),
            radios: (0..players).map(|player| game.radios(player)).collect(),
            payoff: game.payoff().clone(),
        }
    }

    /// `None` if an edit broke a rule of the format.
    fn build(self) -> Option<Game> {
        let mut builder = CongestionBuilder::new(self.available.len(), self.resources, self.payoff);
        builder.directed(self.directed).available(self.available);
        for (name, cells) in self.tables {
            match name {
                _ if self.edges.iter().all(|edge| edge.coupling != name) => &mut builder,
                None => builder.overlap(Coupling::new(cells)),
                Some(name) => builder.coupling(&name, Coupling::new(cells)),
            };
        }
        for DraftEdge { from, to, weight, coupling } in self.edges {
            match coupling {
                None => builder.edge(from, to, weight),
                Some(name) => builder.coupled_edge(from, to, weight, &name),
            };
        }
        if let Some(background) = self.background {
            builder.background(background);
        }
        if let Some(radios) = self.radios {
            builder.radios(radios);
        }
        builder.build().ok()
    }

    fn simpler(mut self) -> Vec<Self> {
        let numbers = self.numbers().into_iter().map(|value| simpler_numbers(value)).collect_vec();
        let spreads = parameters(&mut self.payoff).len();
        let (players, mut drafts) = (self.available.len(), Vec::new());
        let mut edit = |change: &dyn Fn(&mut Self)| {
            let mut draft = self.clone();
            change(&mut draft);
            drafts.push(draft);
        };
        (0..self.resources).for_each(|resource| edit(&|draft| draft.remove_resource(resource)));
        (0..self.edges.len()).for_each(|edge| edit(&|draft| drop(draft.edges.remove(edge))));
        (0..self.edges.len()).for_each(|edge| edit(&|draft| draft.edges[edge].coupling = None));
        edit(&|draft| draft.tables.retain(|(name, _)| name.is_some()));
        edit(&|draft| draft.background = None);
        edit(&|draft| draft.radios = None);
        edit(&|draft| draft.payoff = Payoff::least_congestion());
        for player in 0..players {
            edit(&|draft| draft.available[player] = (0..draft.resources).collect());
            edit(&|draft| {
                draft.radios.iter_mut().for_each(|radios| radios[player] = (radios[player].max(2)) - 1)
            });
        }
        for index in 0..spreads {
            edit(&|draft| {
                let parameter = parameters(&mut draft.payoff).swap_remove(index);
                *parameter = Parameter::constant(parameter.get(0, 0).clone());
            });
        }
        if let Payoff::Piecewise { points } = &self.payoff {
            for (p, r) in iproduct!(0..players, 0..self.resources) {
                for point in 1..points[p][r].0.len() {
                    edit(&|draft| {
                        if let Payoff::Piecewise { points } = &mut draft.payoff {
                            points[p][r].0.remove(point);
                        }
                    });
                }
            }
        }
        for (index, values) in numbers.iter().enumerate() {
            values.iter().for_each(|value| edit(&|draft| *draft.numbers()[index] = value.clone()));
        }
        drafts
    }

    fn remove_resource(&mut self, gone: usize) {
        self.resources -= 1;
        for set in &mut self.available {
            *set = set.iter().filter(|&&r| r != gone).map(|&r| r - usize::from(r > gone)).collect();
        }
        for (_, rows) in &mut self.tables {
            rows.remove(gone);
            rows.iter_mut().for_each(|row| drop(row.remove(gone)));
        }
        for parameter in parameters(&mut self.payoff).into_iter().chain(&mut self.background) {
            match &mut parameter.0 {
                Spread::ByResource(values) => drop(values.remove(gone)),
                Spread::Table(rows) => rows.iter_mut().for_each(|row| drop(row.remove(gone))),
                Spread::Constant(_) | Spread::ByPlayer(_) => {}
            }
        }
        if let Payoff::Piecewise { points } = &mut self.payoff {
            points.iter_mut().for_each(|row| drop(row.remove(gone)));
        }
    }

    /// Every weight, cell of a table, parameter and height of a curve.
    fn numbers(&mut self) -> Vec<&mut Rational> {
        let mut numbers = self.edges.iter_mut().map(|edge| &mut edge.weight).collect_vec();
        numbers.extend(self.tables.iter_mut().flat_map(|(_, rows)| rows.iter_mut().flatten()));
        let parameters = match &mut self.payoff {
            Payoff::Piecewise { points } => {
                numbers.extend(points.iter_mut().flatten().flat_map(|curve| &mut curve.0).map(|[_, y]| y));
                Vec::new()
            }
            payoff => parameters(payoff),
        };
        for parameter in parameters.into_iter().chain(&mut self.background) {
            match &mut parameter.0 {
                Spread::Constant(value) => numbers.push(value),
                Spread::ByPlayer(values) | Spread::ByResource(values) => numbers.extend(values),
                Spread::Table(rows) => numbers.extend(rows.iter_mut().flatten()),
            }
        }
        numbers
    }
}

fn parameters(payoff: &mut Payoff) -> Vec<&mut Parameter> {
    match payoff {
        Payoff::Linear { intercept, slope } => vec![intercept, slope],
        Payoff::Share { rate: only } | Payoff::Exclusive { value: only } => vec![only],
        Payoff::Shannon { bandwidth, signal, noise_density } => vec![bandwidth, signal, noise_density],
        Payoff::Piecewise { .. } => Vec::new(),
    }
}

/// Graphical games with one player, strategy or dependence fewer, or one simpler payoff.
fn simpler_tables(players: usize, game: &Graphical) -> Vec<Game> {
    let tables = (0..players).map(|player| game.table(player).clone()).collect_vec();
    let size = |player: usize| tables[player].strategies.len();
    // The cells of `owner`'s table in which `player`'s strategy passes `keep`.
    let cells = |owner: usize, player: usize, keep: &dyn Fn(usize) -> bool| {
        let mut strides = game.strides(owner).chain([(owner, tables[owner].columns())]);
        let stride = strides.find(|&(other, _)| other == player).map(|(_, stride)| stride);
        let cells = tables[owner].payoffs.iter().enumerate();
        let kept = cells.filter(|(cell, _)| stride.is_none_or(|stride| keep(cell / stride % size(player))));
        kept.map(|(_, payoff)| payoff.clone()).collect_vec()
    };
    let blind = |owner: usize, player: usize, fixed: usize| {
        let mut table = tables[owner].clone();
        table.payoffs = cells(owner, player, &|strategy| strategy == fixed);
        table.neighbors.retain(|&neighbor| neighbor != player);
        table
    };
    let choices = (0..players).flat_map(|player| (0..size(player)).map(move |strategy| (player, strategy)));
    let mut edits = Vec::new();
    for (gone, fixed) in choices.clone() {
        let mut rest = (0..players).filter(|&p| p != gone).map(|p| blind(p, gone, fixed)).collect_vec();
        rest.iter_mut().flat_map(|table| &mut table.neighbors).for_each(|p| *p -= usize::from(*p > gone));
        edits.push(rest);
    }
    for (player, strategy) in choices {
        let mut fewer = tables.clone();
        (0..players)
            .for_each(|owner| fewer[owner].payoffs = cells(owner, player, &|other| other != strategy));
        fewer[player].strategies = Names::Count(size(player) - 1);
        edits.push(fewer);
        for owner in (0..players).filter(|&owner| tables[owner].neighbors.contains(&player)) {
            edits.push([&tables[..owner], &[blind(owner, player, strategy)], &tables[owner + 1..]].concat());
        }
    }
    for (owner, table) in tables.iter().enumerate() {
        for (cell, payoff) in table.payoffs.iter().enumerate() {
            for value in simpler_numbers(payoff) {
                let mut edited = tables.clone();
                edited[owner].payoffs[cell] = value;
                edits.push(edited);
            }
        }
    }
    edits.into_iter().filter_map(|tables| Graphical::build(Names::Count(tables.len()), tables).ok()).collect()
}
