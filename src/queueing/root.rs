//! Where a function changes sign.

const MOST_STEPS: usize = 200;

/// Narrows `[low, high]` around a point where `f` turns from negative to not negative, until the ends are
/// within `close`. `f` is negative at the first end returned and not negative at the second.
///
/// Where `f(low)` is not negative both ends are `low`, and where `f(high)` is negative both are `high`.
/// `f` may jump.
pub(super) fn upward_crossing(f: impl Fn(f64) -> f64, [mut low, mut high]: [f64; 2], close: f64) -> [f64; 2] {
    let mut at_low = f(low);
    if at_low >= 0.0 {
        return [low; 2];
    }
    let mut at_high = f(high);
    if at_high < 0.0 {
        return [high; 2];
    }
    // The Illinois variant of false position, with a bisection whenever one end keeps moving alone.
    let mut streak = 0_i32;
    for _ in 0..MOST_STEPS {
        let (width, close) = (high - low, close.max(4.0 * f64::EPSILON * high));
        if width <= close {
            break;
        }
        let rise = at_high - at_low;
        let share = if streak.abs() >= 3 || !rise.is_normal() { 0.5 } else { -at_low / rise };
        let next = low + (share * width).clamp(close / 2.0, width - close / 2.0);
        let value = f(next);
        if value < 0.0 {
            (low, at_low, streak) = (next, value, streak.min(0) - 1);
            at_high *= if streak < -1 { 0.5 } else { 1.0 };
        } else {
            (high, at_high, streak) = (next, value, streak.max(0) + 1);
            at_low *= if streak > 1 { 0.5 } else { 1.0 };
        }
    }
    [low, high]
}
