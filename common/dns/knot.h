#pragma once

// The one place that includes Knot's libraries, whose layout changes between releases.
extern "C" {
#include <libdnssec/dnssec.h>
#include <libknot/libknot.h>
#include <libzscanner/scanner.h>
}
