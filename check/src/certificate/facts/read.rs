//! Reading a fact, and testing the premises of its form.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::gain_bounds::GainBounds;
use super::{Cell, Cluster, Fact, Form, LARGEST, LARGEST_COORDINATE, WHOLE, pairs};
use crate::certificate::Stop;
use crate::certificate::clique::Clique;
use crate::certificate::part::Part;
use crate::certificate::reader::Reader;

pub const MOST_CLUSTER_MEMBERS: usize = 64;
/// Of all members of a cluster together.
pub const MOST_CHOICES: usize = 1 << 16;
const MOST_GRAM_MEMBERS: usize = 4096;
/// The most that the sizes of a cluster's multipliers for pairs add up to. With its members' gains and `uses`, and
/// counted twice, that still fits 63 bits.
const LARGEST_SUM: i128 = 1 << 61;
const MULTIPLIERS: RangeInclusive<i64> = -LARGEST..=LARGEST;

/// Reads the next fact up to its limit, if there is one.
pub(super) fn fact(part: &Part, bounds: &GainBounds, reader: &mut Reader) -> Result<Option<Fact>, Stop> {
    let forms =
        [("cluster", MOST_CLUSTER_MEMBERS), ("clique", part.members.len()), ("gram", MOST_GRAM_MEMBERS)];
    let Some((keyword, most_members)) = forms.into_iter().find(|(keyword, _)| reader.skip(keyword)) else {
        return Ok(None);
    };
    if keyword != "cluster" && bounds.one_resource_each().is_none() {
        return Err(reader.reject("this fact takes a congestion game without radios"));
    }
    let size: usize = reader.whole()?;
    if size > most_members {
        return Err(reader.reject("this fact has too many members"));
    }
    let members: Vec<_> = (0..size).map(|_| part.player(reader.word()?, reader)).try_collect()?;
    if !members.iter().all_unique() {
        return Err(reader.reject("this fact names a player twice"));
    }
    let mut portions = if keyword == "gram" { Vec::new() } else { list("gains", size, 0..=WHOLE, reader)? };
    portions.resize(size, 0);
    let form = match keyword {
        "cluster" => Form::Cluster(cluster(&members, bounds, reader)?),
        "clique" => clique(&members, bounds, reader)?,
        _ => gram(size, reader)?,
    };
    Ok(Some(Fact { members, portions, form }))
}

fn cluster(members: &[usize], bounds: &GainBounds, reader: &mut Reader) -> Result<Cluster, Stop> {
    let choices = members.iter().map(|&player| bounds.choices[player].len()).collect_vec();
    if choices.iter().sum::<usize>() > MOST_CHOICES {
        return Err(reader.reject("the members of this fact have too many choices"));
    }
    let pairs = list("pairs", pairs(members.len()).count(), MULTIPLIERS, reader)?;
    let uses = list("uses", choices.iter().sum(), MULTIPLIERS, reader)?;
    let count: usize = if reader.skip("cells") { reader.whole()? } else { 0 };
    let cells: Vec<_> = (0..count).map(|_| cell(&choices, reader)).try_collect()?;
    let most_shared = if bounds.loads.game.has_radios() { bounds.loads.lanes as i128 } else { 1 };
    let of_pairs = pairs.iter().map(|&multiplier| most_shared * i128::from(multiplier.abs()));
    if of_pairs.chain(cells.iter().map(|cell| cell.multiplier.abs().into())).sum::<i128>() > LARGEST_SUM {
        return Err(reader.reject("the multipliers of this fact are too large together"));
    }
    Ok(Cluster { pairs, uses, cells })
}

/// `choices` has the number of choices of each member.
fn cell(choices: &[usize], reader: &mut Reader) -> Result<Cell, Stop> {
    let mut index =
        |first: usize, count: usize| number(first as i64..=count as i64 - 1, reader).map(|i| i as usize);
    let earlier = index(0, choices.len())?;
    let later = index(earlier + 1, choices.len())?;
    let choices = [index(0, choices[earlier])?, index(0, choices[later])?];
    Ok(Cell { members: [earlier, later], choices, multiplier: number(MULTIPLIERS, reader)? })
}

fn clique(members: &[usize], bounds: &GainBounds, reader: &mut Reader) -> Result<Form, Stop> {
    if bounds.gains.is_worst() {
        return Err(reader.reject("a clique says nothing about the worst equilibrium"));
    }
    let clique =
        Clique::among(members.to_vec(), &bounds.loads).ok_or_else(|| reader.reject(Clique::OBJECTION))?;
    let mut capacity = list("capacity", bounds.loads.lanes, 0..=LARGEST, reader)?;
    if capacity.is_empty() {
        capacity.resize(bounds.loads.lanes, list("rent", 1, 0..=LARGEST, reader)?.pop().unwrap_or(0));
    }
    Ok(Form::Clique { clique, capacity })
}

fn gram(size: usize, reader: &mut Reader) -> Result<Form, Stop> {
    reader.keyword("vectors")?;
    let vector = |_| {
        let length = number(0..=MOST_GRAM_MEMBERS as i64, reader)?;
        (0..length).map(|_| number(-LARGEST_COORDINATE..=LARGEST_COORDINATE, reader)).collect()
    };
    Ok(Form::Gram { vectors: (0..size).map(vector).collect::<Result<_, Stop>>()? })
}

/// The `count` numbers after `keyword`; none if that is left out.
fn list(
    keyword: &str,
    count: usize,
    range: RangeInclusive<i64>,
    reader: &mut Reader,
) -> Result<Vec<i64>, Stop> {
    let count = if reader.skip(keyword) { count } else { 0 };
    (0..count).map(|_| number(range.clone(), reader)).collect()
}

fn number(range: RangeInclusive<i64>, reader: &mut Reader) -> Result<i64, Stop> {
    match reader.whole()? {
        number if range.contains(&number) => Ok(number),
        _ => Err(reader.expected(&format!("a number from {} to {}", range.start(), range.end()))),
    }
}
