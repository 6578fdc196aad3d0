#pragma once

#include "common/base/handle.h"
#include "proto-tests/simulation/world/scene.h"

namespace hsync::simulation {

/// A program that can crash. What it had scheduled dies with it.
class Process : Pinned {
public:
    Process(Scene& scene, std::string label) : scene_(scene), label_(std::move(label)) {}
    virtual ~Process() = default;

    const std::string& label() const { return label_; }
    bool is_up() const { return !down_; }
    /// Changes with each crash.
    unsigned life() const { return life_; }

    void stop() {
        down_.begin();
        ++life_;
        on_stop();
    }
    /// Ends one `stop`.
    void start() {
        down_.end();
        if (is_up()) on_start();
    }

    void after(Duration wait, auto task) {
        scene_.timeline.after(wait, [this, life = life_, task = std::move(task)]() mutable {
            if (life == life_) task();
        });
    }

protected:
    virtual void on_start() = 0;
    virtual void on_stop() = 0;

    Scene& scene_;

private:
    std::string label_;
    Outage down_;
    unsigned life_ = 0;
};

/// Runs a task of a process once, however often it is asked for meanwhile.
class Trigger : Pinned {
public:
    Trigger(Scene& scene, Process& process, Timeline::Task task)
        : scene_(scene), process_(process), task_(std::move(task)) {}

    /// As a NOTIFY does.
    void soon() {
        if (!is_set(scene_.now() + 1s)) at(scene_.now() + scene_.latency());
    }

    /// An earlier time that is set stays.
    void at(Time when) {
        if (!process_.is_up() || when == Time::max() || is_set(when)) return;
        due_ = when;
        life_ = process_.life();
        scene_.timeline.at(when, [this, when] {
            if (due_ != when || life_ != process_.life()) return;
            due_ = Time::max();
            task_();
        });
    }

private:
    bool is_set(Time by) const { return life_ == process_.life() && due_ <= by; }

    Scene& scene_;
    Process& process_;
    Timeline::Task task_;
    Time due_ = Time::max();
    unsigned life_ = 0;
};

} // namespace hsync::simulation
