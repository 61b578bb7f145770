// Writes the page, with its style and script inside it, as a C++ source file. Usage: node bundle.js OUT.cpp
import { buildSync } from "esbuild";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { argv } from "node:process";

const bundled = (entry) =>
  buildSync({ entryPoints: [entry], bundle: true, minify: true, target: "es2020", write: false }).outputFiles[0].text;

const page = readFileSync("index.html", "utf8")
  .replace("/* style */", () => bundled("style.css"))
  .replace("/* script */", () => bundled("main.ts"));

mkdirSync(dirname(argv[2]), { recursive: true });
writeFileSync(
  argv[2],
  `#include "viewer/page.hpp"\nstd::string_view mperl::detail::viewer_page() { return R"mperl_page(${page})mperl_page"; }\n`,
);
