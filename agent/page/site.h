#pragma once

#include "agent/page/zone_list.h"
#include "common/monitor/http.h"

/// The status page: its files, and the JSON that they ask for.
namespace hsync::page {

/// What the page shows, asked for only when a request needs it.
struct Source {
    ZoneList::Make lines;
    /// All but the zones, given the condition of the worst.
    std::function<Json(Condition)> summary;
    /// As `status ZONE`.
    std::function<void(const std::string&, const Respond&)> status;
};

/// False if the path is not the page's.
bool serve(const HttpRequest& request, const Source& source, ZoneList& list, const HttpReply& reply);

} // namespace hsync::page
