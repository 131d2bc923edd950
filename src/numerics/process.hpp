#pragma once

// Settings of the whole process.
namespace elastrata::numerics {

/// Keeps freed memory for the next array, since fresh pages cost as much as a pass over them. The threads
/// keep only a small part of the budget in all. This is for a program to ask, and not for a library.
void keep_freed_memory(double budget, int threads);

/// Gives the pages that malloc holds free back to the system.
void release_freed_memory();

}  // namespace elastrata::numerics
