//! The `tautlink` program, with the built-in policies.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::process::{self, ExitCode};

fn main() -> ExitCode {
    tautlink::main_with(tautlink::Registry::new())
}

/// A campaign's memory is estimated beforehand. Where that falls short, as it can when a trace or
/// a random batch is huge, the program ends with a message and not with an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: each method is the system's own, but for not returning when that fails.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        let _ = std::io::stderr().write_all(
            b"error: out of memory: shorten `horizon` or the traces, or lower --threads. \
              Stored trials are kept.\n",
        );
        process::exit(1);
    }
    memory
}
