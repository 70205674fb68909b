//! Counts by the engines alone, on this thread.

use dmin::internals::*;
use std::sync::{Arc, LazyLock};

pub fn router(code: Arc<Code>) -> Router {
    static MEMORY: LazyLock<Memory> = LazyLock::new(|| Memory::new(4 << 30));
    Router::new(code, MEMORY.open(Wait::Never), EngineChoice::Auto, Cpu::detect())
}

pub fn build(spec: &CodeSpec) -> Arc<Code> {
    Arc::new(Code::new(spec).unwrap())
}

pub fn count(code: Arc<Code>, goal: Goal) -> Count {
    let mut count = Count::new(router(code), goal);
    count.run(u64::MAX).unwrap();
    count
}
