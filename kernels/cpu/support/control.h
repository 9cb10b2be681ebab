// The threads that a kernel may use, and the two reasons for it to end early.
#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include "cpu/support/team.h"

namespace gk {

// Thrown out of a kernel whose caller has asked for it to end.
struct Interrupted {};

class Control {
 public:
  // `poll` says whether the caller wants out. Only the constructing thread calls it.
  Control(Team& team, double seconds, bool (*poll)() = nullptr)
      : team_(team), seconds_(seconds), poll_(poll) {}

  Team& team() const { return team_; }
  int threads() const { return team_.size(); }

  // Whether the time limit has passed; throws Interrupted after Ctrl-C or `abandon`. It reads the
  // clock, so call it every few thousand steps. Any thread may call it.
  bool expired() {
    double now = elapsed();
    if (abandoned(now)) throw Interrupted{};
    return now >= seconds_;
  }
  // For work that must finish whatever the time limit.
  void check_interrupt() { expired(); }

  bool abandoned() { return abandoned(elapsed()); }
  void abandon() { abandoned_ = true; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr double kPollSeconds = 0.05;

  double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  bool abandoned(double now) {
    if (poll_ && std::this_thread::get_id() == owner_ && now >= next_poll_ && !abandoned_) {
      next_poll_ = now + kPollSeconds;
      if (poll_()) abandon();
    }
    return abandoned_;
  }

  Team& team_;
  double seconds_;
  bool (*poll_)();
  Clock::time_point start_ = Clock::now();
  std::thread::id owner_ = std::this_thread::get_id();
  double next_poll_ = kPollSeconds;
  std::atomic<bool> abandoned_ = false;
};

}  // namespace gk
