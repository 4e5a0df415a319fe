//! Which implementation runs a search, decided at run time.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Kernel, Portable};
use crate::error::{Result, refuse};

/// An implementation of the search. All give the same trajectory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// The fastest that this CPU has
    #[default]
    Auto,
    /// AVX-512 with BW, DQ, VL, VBMI and VPOPCNTDQ
    Avx512,
    /// AVX2 with BMI2
    Avx2,
    /// Vectors of 128 bits where the CPU has them, and else scalar code
    Portable,
    /// The plain implementation that defines the semantics
    Reference,
    /// NEON, on 64-bit Arm
    Neon,
}

impl Backend {
    /// The engine's back ends, fastest first.
    pub(crate) const ENGINES: [Self; 4] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

    /// Whether this CPU can run the back end.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::Avx512::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => super::Avx2::detect().is_some(),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx512 | Self::Avx2 => false,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => super::Neon::detect().is_some(),
            #[cfg(not(target_arch = "aarch64"))]
            Self::Neon => false,
            Self::Auto | Self::Portable | Self::Reference => true,
        }
    }

    /// Whether the back end is one of this architecture.
    #[cfg(feature = "cli")]
    pub(crate) fn is_built(self) -> bool {
        match self {
            Self::Avx512 | Self::Avx2 => cfg!(target_arch = "x86_64"),
            Self::Neon => cfg!(target_arch = "aarch64"),
            Self::Auto | Self::Portable | Self::Reference => true,
        }
    }

    pub(crate) fn fastest() -> Self {
        Self::ENGINES.into_iter().find(|engine| engine.is_available()).unwrap_or(Self::Portable)
    }

    /// The back end that will really run: never `Auto`, and never one that the CPU lacks.
    pub(crate) fn resolve(self) -> Result<Self> {
        match self {
            Self::Auto => Ok(Self::fastest()),
            _ if self.is_available() => Ok(self),
            _ => refuse!("this CPU lacks the {self} back end; use --backend auto"),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Work that is generic over the kernel.
pub(crate) trait KernelTask {
    type Output;

    fn run<K: Kernel>(self, kernel: K) -> Self::Output;
}

/// Runs a task on the kernel of a resolved engine back end.
pub(crate) fn with_kernel<T: KernelTask>(backend: Backend, task: T) -> T::Output {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512 => task.run(super::Avx512::detect().expect("the back end was resolved")),
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => task.run(super::Avx2::detect().expect("the back end was resolved")),
        #[cfg(target_arch = "aarch64")]
        Backend::Neon => task.run(super::Neon::detect().expect("the back end was resolved")),
        Backend::Portable => task.run(Portable),
        _ => unreachable!("{backend} is not a resolved engine back end"),
    }
}
