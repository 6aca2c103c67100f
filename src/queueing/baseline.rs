//! The plain interval bound, against which the second-order bound is measured.

use super::interference::Interference;
use super::model::Queueing;
use super::region::Region;
use super::relaxation::{BoxEstimate, allowance};

/// Takes each sum and each term at its own best corner. The error is in proportion to the box.
pub(super) fn estimate(game: &Queueing, region: &Region) -> BoxEstimate {
    let [quiet, busy] = region.corners(game);
    let active = [game.activity(&quiet), game.activity(&busy)];
    let terms = itertools::izip!(&game.links, quiet, busy).map(|(link, quiet, busy)| {
        let [[least_mean, least_variance], [most_mean, most_variance]] =
            active.each_ref().map(|active| link.moments(active));
        let mildest = Interference::new(least_mean / most_variance * least_mean, least_variance / most_mean);
        link.rate * (1.0 - link.late(busy) - link.spoiled(quiet, mildest))
    });
    let (bound, centre) = (terms.sum::<f64>() + allowance(game), region.centre(game));
    let welfare = game.total(&centre);
    BoxEstimate { bound, sample: (centre, welfare), branch: region.widest(), dominated: false }
}
