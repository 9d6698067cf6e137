import { Socket } from "node:net";

import fc from "fast-check";

fc.configureGlobal({ seed: 20_08, numRuns: 40 });

// Wine 8 lacks the socket options of TCP's keep-alive, so `fetch`, which asks for it, could not connect.
if (process.platform === "win32" && process.env.WINEPREFIX) {
  Socket.prototype.setKeepAlive = function () {
    return this;
  };
}
