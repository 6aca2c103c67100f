//! The sites within a range of a place.

use itertools::Itertools;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::places::{Surface, is_exactly_within, squared_chord};

/// A point's place on two axes, with the point in space and its index.
type IndexedPoint = GeomWithData<[f64; 2], ([f64; 3], usize)>;

pub(in crate::format::import) struct Nearby {
    surface: Surface,
    /// The two axes along which the points spread furthest. Sites lie on a surface or near one, and a tree that also
    /// split them along the third axis would have boxes that all overlap.
    axes: [usize; 2],
    tree: RTree<IndexedPoint>,
}

impl Nearby {
    pub fn new(surface: Surface, points: &[[f64; 3]]) -> Self {
        let extent = |axis: usize| {
            let ends = points.iter().map(|point| point[axis]).minmax().into_option();
            ends.map_or(0.0, |(low, high)| high - low)
        };
        let flattest = (0..3).map(extent).position_min_by(f64::total_cmp).expect("there are three axes");
        let axes = [(flattest + 1) % 3, (flattest + 2) % 3];
        let entry = |(index, &point): (usize, &[f64; 3])| {
            GeomWithData::new(axes.map(|axis| point[axis]), (point, index))
        };
        Self { surface, axes, tree: RTree::bulk_load(points.iter().enumerate().map(entry).collect()) }
    }

    /// The points' indices with neighbours close together: the order in which queries hit the cache.
    pub fn order(&self) -> impl Iterator<Item = usize> {
        self.tree.iter().map(|entry| entry.data.1)
    }

    /// Visits the index of each point that is at most `range` from `centre` along the surface.
    pub fn within(&self, centre: [f64; 3], range: f64, mut visit: impl FnMut(usize)) {
        let chord = self.surface.chord(range);
        let rounding = 1e-15 * (4.0 * chord + centre.iter().map(|part| part.abs()).sum::<f64>());
        let (surely, possibly) = ((chord - rounding).max(0.0).powi(2), (chord + rounding).powi(2));
        for entry in self.tree.locate_within_distance(self.axes.map(|axis| centre[axis]), possibly) {
            let (point, index) = entry.data;
            let squared = squared_chord(point, centre);
            let is_close_call = self.surface == Surface::Plane && squared > surely;
            if squared <= possibly && (!is_close_call || is_exactly_within(point, centre, range)) {
                visit(index);
            }
        }
    }
}
