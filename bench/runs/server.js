// A server on the store that its argument names. It sends its address, and then its memory whenever it is asked.
import { serve } from "krige/server";

const server = await serve({ port: 0, storage: process.argv[2], log: "error" });
process.on("message", () => {
  globalThis.gc?.();
  process.send?.(process.memoryUsage());
});
process.once("disconnect", () => void server.close());
process.send?.(server.url);
