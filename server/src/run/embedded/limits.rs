//! The limits of a worker: memory, stack, CPU time, and its parent's life. No spec can catch the end of one.

use std::cell::Cell;
use std::time::Duration;

use cpu_time::ThreadTime;
use rquickjs::allocator::{Allocator, RustAllocator};

use super::natives;

pub const MAX_MEMORY_BYTES: usize = 1 << 30;
/// Lets plain functions recurse about as deep as Node does.
const JS_STACK_BYTES: usize = 5 << 20;
pub const THREAD_STACK_BYTES: usize = 64 << 20;
/// Collecting during the boot and a short run costs more time than it saves memory.
const FIRST_COLLECTION_BYTES: usize = 32 << 20;

thread_local! {
    static BUDGET: Cell<Option<(ThreadTime, Duration)>> = const { Cell::new(None) };
}

pub fn new_runtime() -> rquickjs::Result<rquickjs::Runtime> {
    let runtime = rquickjs::Runtime::new_with_alloc(Metered { used: 0 })?;
    runtime.set_max_stack_size(JS_STACK_BYTES);
    runtime.set_gc_threshold(FIRST_COLLECTION_BYTES);
    runtime.set_interrupt_handler(Some(Box::new(|| {
        if BUDGET.get().is_some_and(|(start, budget)| start.elapsed() > budget) {
            stop(r#"{"type":"overBudget"}"#);
        }
        false
    })));
    Ok(runtime)
}

/// The run begins.
pub fn start(budget: Option<Duration>) {
    BUDGET.set(budget.map(|budget| (ThreadTime::now(), budget)));
    // A waiting worker sees its input close when the server dies. A busy one reads nothing, so it has to look.
    #[cfg(unix)]
    {
        use std::os::unix::process::parent_id;
        let parent = parent_id();
        std::thread::spawn(move || {
            while parent_id() == parent {
                std::thread::sleep(Duration::from_millis(100));
            }
            natives::exit()
        });
    }
}

fn stop(message: &str) -> ! {
    natives::send(message);
    natives::exit()
}

struct Metered {
    used: usize,
}

impl Metered {
    fn admit(&self, more: usize) {
        if self.used.saturating_add(more) > MAX_MEMORY_BYTES {
            stop(r#"{"type":"outOfMemory"}"#);
        }
    }

    fn count(&mut self, block: *mut u8) -> *mut u8 {
        if block.is_null() {
            stop(r#"{"type":"outOfMemory"}"#);
        }
        // SAFETY: the block has just come from `RustAllocator`.
        self.used += unsafe { RustAllocator::usable_size(block) };
        block
    }
}

// SAFETY: every block comes from `RustAllocator` and goes back to it.
unsafe impl Allocator for Metered {
    fn alloc(&mut self, size: usize) -> *mut u8 {
        self.admit(size);
        self.count(RustAllocator.alloc(size))
    }

    fn calloc(&mut self, count: usize, size: usize) -> *mut u8 {
        self.admit(count.saturating_mul(size));
        self.count(RustAllocator.calloc(count.max(1), size.max(1)))
    }

    unsafe fn dealloc(&mut self, block: *mut u8) {
        unsafe {
            self.used -= RustAllocator::usable_size(block);
            RustAllocator.dealloc(block);
        }
    }

    unsafe fn realloc(&mut self, block: *mut u8, size: usize) -> *mut u8 {
        unsafe {
            self.used -= RustAllocator::usable_size(block);
            self.admit(size);
            self.count(RustAllocator.realloc(block, size))
        }
    }

    unsafe fn usable_size(block: *mut u8) -> usize {
        unsafe { RustAllocator::usable_size(block) }
    }
}
