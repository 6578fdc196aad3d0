#include "proto-tests/simulation/world/nameserver.h"

namespace hsync::simulation {

Nameserver::Nameserver(Scene& scene, Name name, Address address, Secondary::Primary primary,
                       std::function<bool()> may_lag)
    : Process(scene, name.text()), name(std::move(name)), address(address),
      zone_(
          scene, *this,
          [this, primary = std::move(primary), may_lag = std::move(may_lag)] {
              return stalled && may_lag() ? nullptr : primary();
          },
          [this] { show(); }),
      host_(scene.reader.host_number(this->name)), near_node_(scene.oracle.add_server(host_, label())),
      far_node_(scene.oracle.add_server(host_, label() + " (far node)")) {}

bool Nameserver::is_asked() const {
    scene_.require(scene_.oracle.pass_time(scene_.now()));
    return scene_.oracle.is_asked(host_);
}

void Nameserver::drop_zone() {
    zone_.forget();
    show();
}

void Nameserver::on_start() {
    show();
    notify();
}

void Nameserver::show() {
    const ReadingPtr reading = served() != nullptr ? scene_.reading_of(*served()) : nullptr;
    if (std::exchange(shown_, reading) == reading) return;
    if (reading)
        scene_.say(label(), "serves serial {}", reading->serial);
    else
        scene_.say(label(), "does not answer");
    scene_.require(scene_.oracle.serve(near_node_, reading, scene_.now()));

    const Duration margin = scene_.setting.margin;
    const Duration lag = scene_.dice.percent(30) ? margin : scene_.dice.any_scale(margin - 1ms);
    far_node_busy_until_ = std::max(far_node_busy_until_, scene_.now() + lag);
    scene_.timeline.at(far_node_busy_until_, [this, reading] {
        scene_.require(scene_.oracle.serve(far_node_, reading, scene_.now()));
    });
}

} // namespace hsync::simulation
