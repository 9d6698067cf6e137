import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

/** The folders of lib/, from the bottom up. Each may import only from the rows before its own. */
const LAYERS = [
  ["core"],
  ["space", "tables", "problems"],
  ["design", "kernels", "pareto"],
  ["models"],
  ["acquisition"],
  ["lab", "loop", "storage"],
  ["planner"],
  ["study"],
  ["evaluators", "emulate", "sheets"],
  ["calibrate"],
  ["plots"],
  ["server", "client"],
  ["cli", "web"],
];

const REALM_BOUND = {
  name: "node:util",
  importNames: ["isDeepStrictEqual"],
  message: "It fails across realms, as under Jest. Use lib/core/equality.ts.",
};

const BUILT_IN =
  "/^(Object|Function|Promise|Date|RegExp|Map|Set|DataView|(Type|Range|Syntax)?Error|.*Array(Buffer)?)$/";

const layerRules = LAYERS.flatMap((row, level) =>
  row.map((folder) => {
    const barred = LAYERS.slice(level)
      .flat()
      .filter((other) => other !== folder);
    const regex = `^(krige|(\\.\\./)+(${[...barred.map((other) => `${other}/`), "index\\.js"].join("|")}))`;
    const message = `lib/${folder} may import only from the layers beneath it. See docs/architecture.md.`;
    return {
      files: [`lib/${folder}/**`],
      rules: {
        "no-restricted-imports": [
          "error",
          { paths: [REALM_BOUND], patterns: [{ regex, message }] },
        ],
      },
    };
  }),
);

export default defineConfig(
  {
    ignores: [
      "build",
      "build-*",
      "dist",
      "output",
      "docs/api",
      "bench/.venv",
      "native",
      "sqlite-driver",
    ],
  },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ["lib/**", "bench/**", "examples/**", "scripts/**"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: {
      parserOptions: { project: ["tsconfig.json", "lib/web/tsconfig.json", "tsconfig.tools.json"] },
    },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/no-invalid-void-type": ["error", { allowAsThisParameter: true }],
      // The compiler checks names, in the scripts too.
      "no-undef": "off",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  {
    files: ["{lib,bench,examples}/**/*.{ts,tsx}"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  { files: ["*.config.js"], languageOptions: { globals: { URL: "readonly" } } },
  layerRules,
  {
    files: ["lib/**"],
    ignores: ["lib/web/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: `[operator=instanceof][right.name=${BUILT_IN}], [callee.property.name=instanceof][arguments.0.name=${BUILT_IN}]`,
          message: "instanceof fails across realms, as under Jest. Use lib/core/realms.ts.",
        },
      ],
    },
  },
);
