// Runs independent tasks on native threads. No thread outlives the call, so forking stays safe.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <exception>
#include <list>
#include <mutex>
#include <system_error>
#include <vector>

#include "cpu/support/control.h"
#include "cpu/support/thread.h"

namespace gk {

// Calls task(index, worker) for each index below `count`, on at most `workers` threads. Tasks may
// run in any order, on any worker, and must not wait for one another. The first exception ends
// the rest and is thrown again here.
template <class Task>
void parallel_for(Control& control, int workers, size_t count, Task&& task) {
  workers = int(std::min<size_t>(std::clamp(workers, 1, control.threads()), count));
  if (workers <= 1) {
    for (size_t index = 0; index < count; index++) control.check_interrupt(), task(index, 0);
    return;
  }
  std::atomic<size_t> next = 0;
  std::mutex mutex;
  std::condition_variable finished;
  std::exception_ptr failure;
  size_t done = 0;
  auto work = [&](int worker) {
    try {
      for (size_t index; (index = next++) < count;) control.check_interrupt(), task(index, worker);
    } catch (...) {
      std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
      control.abandon();
    }
    std::lock_guard lock(mutex);
    done++;
    finished.notify_one();
  };

  std::list<HelperThread> helpers;
  try {
    for (int worker = 1; worker < workers; worker++)
      helpers.emplace_back(workers, [&work, worker] { work(worker); });
  } catch (const std::system_error&) {
    // The threads that did start share the work.
  }
  work(0);
  // This thread alone can see Ctrl-C, so it keeps looking while it waits.
  for (bool all_done = false; !all_done; control.abandoned()) {
    std::unique_lock lock(mutex);
    all_done = finished.wait_for(lock, std::chrono::milliseconds(20),
                                 [&] { return done > helpers.size(); });
  }
  helpers.clear();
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
