/**
 * The REST API and the web page.
 * @module krige/server
 */
export type { AccessOptions } from "./guard.js";
export { krigePlugin, type PluginOptions } from "./plugin.js";
export { serve, type ServeOptions, type Server } from "./serve.js";
