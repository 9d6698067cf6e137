// Preloaded, this sends each of a program's HTTPS requests to the local server at MOCK_URL instead.
import http from "node:http";
import https from "node:https";
import { env } from "node:process";
import { URL } from "node:url";

https.request = (url, { method, headers }) => {
  const { pathname, search } = new URL(url);
  return http.request(env.MOCK_URL, { method, headers, path: pathname + search });
};
