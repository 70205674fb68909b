//! The check-node rules of the Gaussian approximation. Each maps the logarithm of an LLR mean to
//! that of the next, since both the means and φ leave the range of an `f64` in a long code.
//!
//! `libm` gives the same bits on every platform, so replicas agree on the set.

use libm::{cosh, exp, expm1, log, log1p, pow};
use std::f64::consts::PI;
use std::sync::LazyLock;

/// `−ln(1 − (1 − φ)²)` from `−ln φ`.
fn combine(a: f64) -> f64 {
    if a > 1.0 { a - log(2.0 - exp(-a)) } else { -log1p(-expm1(-a) * expm1(-a)) }
}

/// With Chung's φ: `exp(−0.4527·x^0.86 + 0.0218)` below 10, and `√(π/x)·e^(−x/4)·(1 − 10/7x)` above.
pub fn chung(log_mean: f64) -> f64 {
    let low = |x: f64| 0.4527 * pow(x, 0.86) - 0.0218;
    let high = |x: f64| x / 4.0 - 0.5 * log(PI / x) - log1p(-10.0 / (7.0 * x));
    let x = exp(log_mean);
    let target = combine(if x < 10.0 { low(x) } else { high(x) });
    let mean = if target <= low(10.0) {
        pow((target + 0.0218) / 0.4527, 1.0 / 0.86)
    } else {
        let slope = |x: f64| 0.25 + 0.5 / x - 10.0 / (x * (7.0 * x - 10.0));
        (0..5).fold(x, |x, _| x - (high(x) - target) / slope(x))
    };
    // The fit exceeds 1 below x = 0.0294, where it would make a check node improve the channel.
    log(mean).min(log_mean)
}

/// With Trifonov's piecewise polynomial.
pub fn polynomial(log_mean: f64) -> f64 {
    let x = exp(log_mean);
    log(match x {
        ..=1.0 => return log_mean + log(0.2202 * x + 0.06448),
        ..=3.5 => x * (0.062883 * x + 0.3678) - 0.1627,
        ..=12.0 => x * (0.009005 * x + 0.7694) - 0.9507,
        _ => 0.9861 * x - 2.3152,
    })
}

/// With φ integrated.
pub fn integrated(log_mean: f64) -> f64 {
    let level = log_minus_log_phi(log_mean);
    let target = if level < -30.0 { 2.0 * level } else { log(combine(exp(level))) };
    // The slope of `log_minus_log_phi` stays close to 1, so this contracts quickly.
    let mut guess = log_mean + target - level;
    for _ in 0..30 {
        let miss = log_minus_log_phi(guess) - target;
        guess -= miss;
        if miss.abs() < 1e-13 {
            break;
        }
    }
    guess
}

const TABLE_REACH: f64 = 12.0;
const TABLE_STEP: f64 = 1.0 / 32.0;

/// `ln(−ln φ(x))` from `ln x`: cubic interpolation in a table, and series beyond its ends.
fn log_minus_log_phi(log_mean: f64) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        let points = 0..(2.0 * TABLE_REACH / TABLE_STEP) as u32 + 4;
        let log_mean = |point| (f64::from(point) - 1.0) * TABLE_STEP - TABLE_REACH;
        points.map(|point| log(minus_log_phi(exp(log_mean(point))))).collect()
    });
    if log_mean < -TABLE_REACH {
        return log_mean - log(2.0) - exp(log_mean) / 4.0;
    }
    if log_mean > TABLE_REACH {
        let x = exp(log_mean);
        return log(x / 4.0 - 0.5 * log(PI / x) + PI * PI / (4.0 * x));
    }
    let place = (log_mean + TABLE_REACH) / TABLE_STEP;
    let near = &TABLE[place as usize..];
    let s = place.fract();
    (s + 1.0) * (s - 2.0) * (near[1] * (s - 1.0) - near[2] * s) / 2.0
        + s * (s - 1.0) * (near[3] * (s + 1.0) - near[0] * (s - 2.0)) / 6.0
}

/// `φ(x) = e^(−x/4)·E[sech(u/2)]` with `u ~ N(0, 2x)`, by the trapezoid rule, which converges
/// geometrically on this integrand.
fn minus_log_phi(x: f64) -> f64 {
    let deviation = (2.0 * x).sqrt();
    let step = (deviation / 2.0).min(0.5);
    let points = ((9.0 * deviation).min(80.0) / step) as u32;
    let term = |u: f64| exp(-u * u / (4.0 * x)) / cosh(u / 2.0);
    let sum = 1.0 + 2.0 * (1..=points).map(|point| term(f64::from(point) * step)).sum::<f64>();
    x / 4.0 - log(sum * step / (4.0 * PI * x).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolated_phi_matches_its_definition() {
        for x in [0.01_f64, 0.3, 2.0, 11.0, 40.0] {
            let step = (2.0 * x).sqrt() / 1000.0;
            let term = |u: f64| (-(u - x).powi(2) / (4.0 * x)).exp() * 2.0 / (1.0 + u.exp());
            let sum: f64 = (-20_000..20_000).map(|point| term(x + f64::from(point) * step)).sum();
            let phi = sum * step / (4.0 * PI * x).sqrt();
            assert!((log_minus_log_phi(x.ln()) - (-phi.ln()).ln()).abs() < 1e-7, "x = {x}");
        }
        for edge in [-TABLE_REACH, TABLE_REACH] {
            assert!((log_minus_log_phi(edge - 1e-9) - log_minus_log_phi(edge + 1e-9)).abs() < 1e-8);
        }
    }

    #[test]
    fn a_check_node_never_improves_a_channel_or_leaves_the_finite() {
        for rule in [chung, polynomial, integrated] {
            for log_mean in (-400..200).map(|step| f64::from(step) / 10.0).chain([-1e6]) {
                let next = rule(log_mean);
                assert!(next.is_finite() && next <= log_mean + 1e-12, "{log_mean} gives {next}");
            }
        }
    }
}
