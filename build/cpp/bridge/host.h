// What each interpreter's global state holds for the host.
#pragma once

#include <atomic>

#include "bridge/api.h"

// The values of the stop flag. `src/script/limits.rs` stores others too.
enum { PB_RUNNING = 0, PB_OUT_OF_MEMORY = 2 };

struct pb_Host {
  static inline std::atomic<int> never{PB_RUNNING};

  std::atomic<int> *stop = &never;
  unsigned int serial = 0;  // of the newest object
  pb_Hook hook = nullptr;
  pb_Observer observer = nullptr;  // of stores into tables
  pb_Listener listener = nullptr;  // to suspect calls
  const void *listener_data = nullptr;
};

// What the host knows an object by.
#define pb_identityof(object) ((const void *)(size_t)((object)->serial + 0x10000u))

#define pb_stopped(L) ((L)->l_G->pb.stop->load(std::memory_order_relaxed) != PB_RUNNING)
#define pb_checkstop(L) do { if (pb_stopped(L)) luaG_runerror(L, "script stopped"); } while (0)
