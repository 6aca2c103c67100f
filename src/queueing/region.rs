//! Boxes of profiles: a range of `clears` per user.

use super::link::Choice;
use super::model::Queueing;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Region(pub Box<[[f64; 2]]>);

impl Region {
    /// Every profile of the social problem.
    pub fn social(game: &Queueing) -> Self {
        Self(game.links.iter().map(|link| link.social_range()).collect())
    }

    /// Every profile of the game.
    pub fn strategic(game: &Queueing) -> Self {
        Self(game.links.iter().map(|link| link.game_range()).collect())
    }

    pub fn widths(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|[low, high]| high - low)
    }

    pub fn widest(&self) -> usize {
        position_of_greatest(self.widths())
    }

    pub fn centre(&self, game: &Queueing) -> Vec<Choice> {
        game.links.iter().zip(&self.0).map(|(link, &[low, high])| link.at(low.midpoint(high))).collect()
    }

    /// The corners where every user sends least, and most.
    pub fn corners(&self, game: &Queueing) -> [Vec<Choice>; 2] {
        [0, 1].map(|end| game.links.iter().zip(&self.0).map(|(link, range)| link.at(range[end])).collect())
    }

    /// The halves along `user`, unless no float lies between its ends.
    pub fn halves(&self, user: usize) -> Option<[Self; 2]> {
        let [low, high] = self.0[user];
        let middle = low.midpoint(high);
        (low < middle && middle < high).then(|| {
            [[low, middle], [middle, high]].map(|range| {
                let mut half = self.clone();
                half.0[user] = range;
                half
            })
        })
    }
}

pub(super) fn position_of_greatest(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(position, _)| position)
}
