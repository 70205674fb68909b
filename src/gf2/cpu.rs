//! Run-time choice between portable code and AVX2 with BMI2 and POPCNT.

use super::ones_of;
use std::sync::LazyLock;

/// The instruction set to use. A value that says AVX2 proves that the processor has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    avx2: bool,
}

impl Cpu {
    pub const PORTABLE: Self = Self { avx2: false };

    /// The best that this processor has, unless `DMIN_PORTABLE` is set.
    pub fn detect() -> Self {
        static BEST: LazyLock<Cpu> = LazyLock::new(|| {
            #[cfg(target_arch = "x86_64")]
            if std::env::var_os("DMIN_PORTABLE").is_none() {
                use std::arch::is_x86_feature_detected as has;
                let avx2 =
                    has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt") && has!("lzcnt");
                return Cpu { avx2 };
            }
            Cpu::PORTABLE
        });
        *BEST
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn has_avx2(self) -> bool {
        self.avx2
    }

    /// Runs `body` compiled for this instruction set. Only what is inlined into it benefits, so
    /// the closure and its callees are `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce(Self) -> R) -> R {
        if self.avx2 { self.run_as::<true, R>(body) } else { self.run_as::<false, R>(body) }
    }

    /// [`Self::run`] for a caller that is itself compiled once for each instruction set.
    #[inline(always)]
    pub fn run_as<const AVX2: bool, R>(self, body: impl FnOnce(Self) -> R) -> R {
        assert_eq!(self.avx2, AVX2);
        #[cfg(target_arch = "x86_64")]
        if AVX2 {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,lzcnt")]
            fn with_avx2<R>(body: impl FnOnce(Cpu) -> R) -> R {
                body(Cpu { avx2: true })
            }
            // SAFETY: `avx2` is set only where all these features were detected.
            return unsafe { with_avx2(body) };
        }
        #[inline(never)]
        fn portable<R>(body: impl FnOnce(Cpu) -> R) -> R {
            body(Cpu::PORTABLE)
        }
        portable(body)
    }

    /// Spreads the low bits of `value` over the ones of `mask`.
    #[inline(always)]
    pub fn deposit(self, value: u64, mask: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only where BMI2 was detected.
            return unsafe { std::arch::x86_64::_pdep_u64(value, mask) };
        }
        ones_of(mask).enumerate().fold(0, |sum, (from, to)| sum | (value >> from & 1) << to)
    }

    /// Gathers the bits of `value` under the ones of `mask`.
    #[inline(always)]
    pub fn extract(self, value: u64, mask: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only where BMI2 was detected.
            return unsafe { std::arch::x86_64::_pext_u64(value, mask) };
        }
        ones_of(mask).enumerate().fold(0, |sum, (to, from)| sum | (value >> from & 1) << to)
    }
}
