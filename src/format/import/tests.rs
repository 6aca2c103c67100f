//! Seeded property tests: the rows of a table and the index of sites, each against another implementation.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::sites::nearby::Nearby;
use super::sites::places::Surface;
use super::table::rows::Rows;
use crate::format::tests::awkward_text;

#[test]
fn rows_are_split_as_the_csv_crate_wrote_them() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for &delimiter in b",;\t".iter().cycle().take(300) {
        let table = (0..4).map(|_| (0..3).map(|_| awkward_text(rng)).collect_vec()).collect_vec();
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
        table.iter().for_each(|row| writer.write_record(row).unwrap());
        let (text, mut line) = (String::from_utf8(writer.into_inner().unwrap()).unwrap(), 1);
        for (row, cells) in Rows::new(&text, delimiter).map(Result::unwrap).zip_eq(table) {
            assert_eq!((row.line, row.cells.concat()), (line, cells.concat()));
            assert_eq!(row.cells, cells);
            line += 1 + cells.concat().matches('\n').count();
        }
    }
}

#[test]
fn the_index_finds_the_sites_on_a_decimal_grid_that_whole_numbers_find() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    for origin in [0_i64, 45_000_007, -123_456_789_012_345] {
        let tenths = (0..400).map(|_| [(); 2].map(|()| origin + rng.random_range(0..25))).collect_vec();
        let points = tenths
            .iter()
            .map(|point| Surface::Plane.in_space([point[0], point[1], 0].map(|t| t as f64 / 10.0)))
            .collect_vec();
        let nearby = Nearby::new(Surface::Plane, &points);
        for ([x, y], &centre) in tenths.iter().zip(&points) {
            let (range, mut found) = (*[0, 1, 5, 13_i64].choose(rng).unwrap(), Vec::new());
            nearby.within(centre, range as f64 / 10.0, |index| found.push(index));
            let wanted = tenths.iter().positions(|[a, b]| (a - x).pow(2) + (b - y).pow(2) <= range.pow(2));
            assert_eq!(found.into_iter().sorted().collect_vec(), wanted.collect_vec());
        }
    }
}

#[test]
fn the_index_counts_the_axis_that_it_does_not_split() {
    let rng = &mut ChaCha8Rng::seed_from_u64(5);
    for sides in [[4, 30, 30], [30, 4, 30], [30, 30, 4]] {
        let points = (0..300).map(|_| sides.map(|side| f64::from(rng.random_range(0..side)))).collect_vec();
        let nearby = Nearby::new(Surface::Plane, &points);
        for &centre in &points {
            let mut found = Vec::new();
            nearby.within(centre, 3.0, |index| found.push(index));
            let wanted = points.iter().positions(|&point| Surface::Plane.distance(point, centre) <= 3.0);
            assert_eq!(found.into_iter().sorted().collect_vec(), wanted.collect_vec());
        }
    }
}

#[test]
fn the_index_agrees_with_the_haversine_across_the_date_line_and_the_pole() {
    let haversine = |a: [f64; 2], b: [f64; 2]| {
        let half = |axis: usize| ((a[axis] - b[axis]).to_radians() / 2.0).sin().powi(2);
        2.0 * 6_371_008.8
            * (half(1) + a[1].to_radians().cos() * b[1].to_radians().cos() * half(0)).sqrt().asin()
    };
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    for ([lon, lat], [wide, high], range) in [
        ([179.99, -17.0], [0.02, 0.02], 300.0),
        ([0.0, 89.99], [360.0, 0.01], 200.0),
        ([0.0, -90.0], [360.0, 180.0], 9e6),
    ] {
        let place = |_| {
            [(lon + wide * rng.random::<f64>() + 180.0) % 360.0 - 180.0, lat + high * rng.random::<f64>()]
        };
        let places = (0..300).map(place).collect_vec();
        let points = places.iter().map(|&[lon, lat]| Surface::Sphere.in_space([lon, lat, 0.0])).collect_vec();
        let nearby = Nearby::new(Surface::Sphere, &points);
        for (&place, &centre) in places.iter().zip(&points) {
            let mut found = Vec::new();
            nearby.within(centre, range, |index| found.push(index));
            assert!(
                found
                    .into_iter()
                    .sorted()
                    .eq(places.iter().positions(|&other| haversine(place, other) <= range))
            );
        }
    }
}
