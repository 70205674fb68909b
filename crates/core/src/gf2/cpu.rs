//! Run-time choice between portable code, AVX2 with BMI2 and POPCNT, and AVX-512.

use super::ones_of;
use std::sync::LazyLock;

/// The instruction set to use. A value that names one proves that the processor has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    avx2: bool,
    avx512: bool,
}

/// An instruction set that is known at compile time. A value proves that the processor has it.
pub trait InstructionSet: Copy + Send + 'static {
    fn cpu(self) -> Cpu;

    /// [`Cpu::run`], for a caller that is itself compiled once for each instruction set.
    fn run<R>(self, body: impl FnOnce(Cpu) -> R) -> R;
}

#[derive(Clone, Copy)]
pub struct Portable;

/// AVX2 with BMI1, BMI2, POPCNT and LZCNT. Only [`Cpu::avx2`] makes one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Avx2(());

/// The same with AVX-512 F, DQ and VL. Only [`Cpu::avx512`] makes one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Avx512(());

/// The compiler files a method's code with its type, here the closure. As plain functions, the hot
/// loops of all engines would be one unit, which an edit to any of them compiles again.
trait Body<R>: FnOnce(Cpu) -> R + Sized {
    #[inline(never)]
    fn run_portable(self) -> R {
        self(Cpu::PORTABLE)
    }

    /// # Safety
    ///
    /// The processor must have the features, which `proof` shows.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,lzcnt")]
    unsafe fn run_with_avx2(self, proof: Avx2) -> R {
        self(proof.cpu())
    }

    /// # Safety
    ///
    /// The processor must have the features, which `proof` shows.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,lzcnt,avx512f,avx512dq,avx512vl")]
    unsafe fn run_with_avx512(self, proof: Avx512) -> R {
        self(proof.cpu())
    }
}

impl<R, F: FnOnce(Cpu) -> R> Body<R> for F {}

impl InstructionSet for Portable {
    #[inline(always)]
    fn cpu(self) -> Cpu {
        Cpu::PORTABLE
    }

    #[inline(always)]
    fn run<R>(self, body: impl FnOnce(Cpu) -> R) -> R {
        body.run_portable()
    }
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for Avx2 {
    #[inline(always)]
    fn cpu(self) -> Cpu {
        Cpu { avx2: true, avx512: false }
    }

    #[inline(always)]
    fn run<R>(self, body: impl FnOnce(Cpu) -> R) -> R {
        // SAFETY: an `Avx2` exists only where all these features were detected.
        unsafe { body.run_with_avx2(self) }
    }
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for Avx512 {
    #[inline(always)]
    fn cpu(self) -> Cpu {
        Cpu { avx2: true, avx512: true }
    }

    #[inline(always)]
    fn run<R>(self, body: impl FnOnce(Cpu) -> R) -> R {
        // SAFETY: an `Avx512` exists only where all these features were detected.
        unsafe { body.run_with_avx512(self) }
    }
}

impl Cpu {
    pub const PORTABLE: Self = Self { avx2: false, avx512: false };

    /// The best that this processor has, unless `DMIN_PORTABLE` is set.
    pub fn detect() -> Self {
        static BEST: LazyLock<Cpu> = LazyLock::new(|| {
            #[cfg(target_arch = "x86_64")]
            if std::env::var_os("DMIN_PORTABLE").is_none() {
                use std::arch::is_x86_feature_detected as has;
                let avx2 =
                    has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt") && has!("lzcnt");
                let avx512 = avx2 && has!("avx512f") && has!("avx512dq") && has!("avx512vl");
                return Cpu { avx2, avx512 };
            }
            Cpu::PORTABLE
        });
        *BEST
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn avx2(self) -> Option<Avx2> {
        self.avx2.then_some(Avx2(()))
    }

    #[cfg(target_arch = "x86_64")]
    pub fn avx512(self) -> Option<Avx512> {
        self.avx512.then_some(Avx512(()))
    }

    pub fn without_avx512(self) -> Self {
        Self { avx512: false, ..self }
    }

    /// The best that this processor has, the same without AVX-512, and the portable one.
    #[cfg(test)]
    pub fn each() -> [Self; 3] {
        [Self::detect(), Self::detect().without_avx512(), Self::PORTABLE]
    }

    /// Runs `body` compiled for AVX2, if the processor has that. Only what is inlined into it benefits,
    /// so the closure and its callees are `#[inline(always)]`. That copies them into each caller, and a
    /// copy of a large routine takes seconds to compile. So such a routine calls this itself.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce(Self) -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2() {
            return avx2.run(body);
        }
        Portable.run(body)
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
