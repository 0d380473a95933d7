//! The limits of a worker: memory, stack, CPU time, and its parent's life. No spec can catch the end of one.

use std::cell::Cell;
use std::ffi::c_void;
use std::io::Write;
use std::time::Duration;

use cpu_time::ThreadTime;
use libmimalloc_sys as mi;
use rquickjs::allocator::Allocator;

const MAX_MEMORY_MIB: usize = 1024;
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

/// Returns what to call when the run begins, with the CPU time that it may use.
pub fn prepare() -> impl Fn(Option<Duration>) {
    let (begin, begun) = std::sync::mpsc::channel();
    // A waiting worker sees its input close when the server dies. A busy one reads nothing, so it has to look.
    #[cfg(unix)]
    std::thread::spawn(move || {
        use std::os::unix::process::parent_id;
        let parent = parent_id();
        _ = begun.recv();
        while parent_id() == parent {
            std::thread::sleep(Duration::from_millis(100));
        }
        exit()
    });
    #[cfg(not(unix))]
    drop(begun);
    move |budget| {
        BUDGET.set(budget.map(|budget| (ThreadTime::now(), budget)));
        _ = begin.send(());
    }
}

/// For work that a cache will save the next time, and that so says nothing of how long the specs take.
pub fn outside_budget<T>(work: impl FnOnce() -> T) -> T {
    let Some((start, budget)) = BUDGET.take() else { return work() };
    let began = ThreadTime::now();
    let done = work();
    BUDGET.set(Some((start, budget + began.elapsed())));
    done
}

/// There is nothing to save, and freeing the heap would only take time.
pub fn exit() -> ! {
    std::process::exit(0)
}

fn stop(message: impl std::fmt::Display) -> ! {
    // Nothing is allocated here, since there may be no memory left.
    _ = writeln!(std::io::stdout(), "{message}");
    exit()
}

/// Has the system hand over the memory that a short run will touch. `mimalloc` takes it in large pages, and a run that
/// comes to a new one can wait longer for it than for all else.
pub fn reserve() {
    const BLOCK_BYTES: usize = 32 << 10;
    // SAFETY: each block has just come from `mimalloc`, with that size, and goes back to it.
    unsafe {
        let blocks: [*mut c_void; 32] = std::array::from_fn(|_| mi::mi_malloc(BLOCK_BYTES));
        for block in blocks.iter().filter(|block| !block.is_null()) {
            block.cast::<u8>().write_bytes(1, BLOCK_BYTES);
        }
        blocks.into_iter().for_each(|block| mi::mi_free(block));
        mi::mi_collect(false);
    }
}

struct Metered {
    used: usize,
}

impl Metered {
    fn admit(&self, more: usize) {
        if self.used.saturating_add(more) > MAX_MEMORY_MIB << 20 {
            stop(format_args!(r#"{{"type":"outOfMemory","limitMib":{MAX_MEMORY_MIB}}}"#));
        }
    }

    fn count(&mut self, block: *mut c_void) -> *mut u8 {
        if block.is_null() {
            stop(r#"{"type":"outOfMemory"}"#);
        }
        // SAFETY: the block has just come from `mimalloc`.
        self.used += unsafe { mi::mi_usable_size(block) };
        block.cast()
    }
}

// SAFETY: every block comes from `mimalloc`, which aligns as `malloc` does, and goes back to it.
unsafe impl Allocator for Metered {
    fn alloc(&mut self, size: usize) -> *mut u8 {
        self.admit(size);
        self.count(unsafe { mi::mi_malloc(size) })
    }

    fn calloc(&mut self, count: usize, size: usize) -> *mut u8 {
        self.admit(count.saturating_mul(size));
        self.count(unsafe { mi::mi_calloc(count, size) })
    }

    unsafe fn dealloc(&mut self, block: *mut u8) {
        unsafe {
            self.used -= Self::usable_size(block);
            mi::mi_free(block.cast());
        }
    }

    unsafe fn realloc(&mut self, block: *mut u8, size: usize) -> *mut u8 {
        unsafe {
            self.used -= Self::usable_size(block);
            self.admit(size);
            self.count(mi::mi_realloc(block.cast(), size))
        }
    }

    unsafe fn usable_size(block: *mut u8) -> usize {
        unsafe { mi::mi_usable_size(block.cast()) }
    }
}
