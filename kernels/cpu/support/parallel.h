// Runs independent tasks on native threads.
#pragma once

#include <cstddef>
#include <exception>
#include <mutex>
#include <vector>

#include "cpu/support/control.h"

namespace gk {

// Calls task(index, worker) for each index below `count`, on at most `workers` threads. Tasks may
// run in any order, on any worker, and must neither wait for one another nor call this. The first
// exception ends the rest and is thrown again here.
template <class Task>
void parallel_for(Control& control, int workers, size_t count, Task&& task) {
  workers = int(std::min<size_t>(std::clamp(workers, 1, control.threads()), count));
  if (workers <= 1) {
    for (size_t index = 0; index < count; index++) control.check_interrupt(), task(index, 0);
    return;
  }
  std::atomic<size_t> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  auto work = [&](int worker) {
    try {
      for (size_t index; (index = next++) < count;) control.check_interrupt(), task(index, worker);
    } catch (...) {
      std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
      control.abandon();
    }
  };
  // This thread alone can see Ctrl-C, so it keeps looking while it waits.
  control.team().run(workers, work, [&] { control.abandoned(); });
  if (failure) std::rethrow_exception(failure);
}

// How many threads are worth starting for about `steps` steps of a few nanoseconds each.
inline int workers_for(const Control& control, double steps) {
  return int(std::clamp(steps / 30'000, 1.0, double(control.threads())));
}

// Calls task(begin, end, worker) on ranges of `chunk` indices that cover [0, count).
template <class Task>
void parallel_ranges(Control& control, int workers, size_t count, size_t chunk, Task&& task) {
  parallel_for(control, workers, (count + chunk - 1) / chunk, [&](size_t index, int worker) {
    task(index * chunk, std::min(count, (index + 1) * chunk), worker);
  });
}

}  // namespace gk
