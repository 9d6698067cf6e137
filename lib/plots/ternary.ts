import type { TopLevelSpec } from "vega-lite";
import * as z from "zod";

import { at, own, showAll } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { range, sum } from "../core/statistics.js";
import { constrainedMoves, equalitiesFor } from "../emulate/moves.js";
import type { Response, Subject } from "../emulate/response.js";
import type { Column } from "../space/column.js";
import { baselineRow } from "../space/mesh.js";
import type { Params } from "../space/variable.js";
import type { StudyDefinition } from "../study/definition.js";
import { named, plotOptions } from "./options.js";
import { fixedParams, sourceOf, surfaceOf } from "./section.js";
import { shadingOf, type ShadingOptions, shadingShape, TRIAL_DOT, trialFields } from "./shading.js";
import { finish, INK, rounded, TIP, titleOf } from "./style.js";

/** In pixels. */
const SIDE = 400;
const HEIGHT = (SIDE * Math.sqrt(3)) / 2;

const GRID_LINES = 5;

/** An emulator finds a mixture's weights from its rows, so they are alike only to within this share. */
const ALIKE = 0.02;

/** Equilateral, with sides of 2 and their centres at the origin. */
const TILES = { up: "M-1,.577L1,.577L0,-1.155Z", down: "M-1,-.577L1,-.577L0,1.155Z" };

/** For each part, the direction in pixels in which its scale's labels stand off their edge. */
const OUTWARD = [
  [-1, 0],
  [0.5, 0.87],
  [0.9, -0.6],
] as const;

export interface TernaryPlotOptions extends ShadingOptions {
  /** Three parts of a mixture. Any others stay still. @defaultValue the first three of the first mixture */
  readonly parts?: readonly string[];
}

const shape = { ...shadingShape, parts: z.array(z.string()).length(3).optional() };

/** The names of the parts of each mixture: an equality in which all have the same weight. */
export function mixturesOf(response: Response): string[][] {
  return equalitiesFor(response)
    .filter(({ terms }) =>
      terms.every(([, weight]) => Math.abs(weight / at(terms, 0)[1] - 1) < ALIKE),
    )
    .map(({ terms }) => terms.map(([c]) => at(response.space.names, c)));
}

function partsOf(response: Response, given: readonly string[] | undefined): Column[] {
  const mixtures = mixturesOf(response).filter(({ length }) => length >= 3);
  const names = given ?? mixtures[0]?.slice(0, 3) ?? [];
  const parts = names.map((name) => named(response.space.layout.columns, name, "variable"));
  if (
    new Set(names).size < 3 ||
    !mixtures.some((own) => names.every((name) => own.includes(name)))
  ) {
    const known = mixtures.map((own) => `One has ${showAll(own)}.`);
    throw invalidArgument(
      `A ternary plot needs three different parts of one mixture. ${known[0] ?? 'Declare one, with a constraint of the type "mixture".'}`,
    );
  }
  return parts;
}

/** From three shares that sum to 1. The first part's corner is on the left, and the third's on top. */
function placeOf(shares: readonly number[]): { x: number; y: number } {
  return { x: SIDE * (at(shares, 1) + at(shares, 2) / 2), y: HEIGHT * (1 - at(shares, 2)) };
}

/** The centre of each of `count`² equal triangles. */
function tilesOf(count: number): { shares: number[]; shape: string }[] {
  const pointing = (
    way: keyof typeof TILES,
    steps: number,
    offset: number,
  ): ReturnType<typeof tilesOf> =>
    range(steps + 1).flatMap((i) =>
      range(steps + 1 - i).map((j) => ({
        shares: [i, j, steps - i - j].map((k) => (k + offset) / count),
        shape: TILES[way],
      })),
    );
  return [...pointing("up", count - 1, 1 / 3), ...pointing("down", count - 2, 2 / 3)];
}

/** Lines of equal amounts, each labelled where it leaves the triangle, and each part's name beside its scale. */
function frameOf(parts: readonly Column[], free: number): { lines: object[]; labels: object[] } {
  const onEdge = (part: number, share: number, other: number): { x: number; y: number } =>
    placeOf(range(3).map((k) => (k === part ? share : k === (part + other) % 3 ? 1 - share : 0)));
  const label = (part: number, share: number, gap: number, text: string): object => {
    const [{ x, y }, [across, down]] = [onEdge(part, share, 2), at(OUTWARD, part)];
    return { x: x + gap * across, y: y + gap * down, text };
  };
  const shares = range(GRID_LINES + 1).map((k) => k / GRID_LINES);
  return {
    lines: range(3).flatMap((part) =>
      shares.map((share) => {
        const { x: x2, y: y2 } = onEdge(part, share, 1);
        return { ...onEdge(part, share, 2), x2, y2 };
      }),
    ),
    labels: parts.flatMap(({ min, variable }, part) => [
      ...shares.map((share) => ({
        ...label(part, share, 16, rounded(min + share * free)),
        angle: 0,
        size: 13,
      })),
      { ...label(part, 0.5, 44, titleOf(variable)), angle: at([300, 0, 60], part), size: 15 },
    ]),
  };
}

/** An output over every blend of three parts of a mixture. Blends that break a constraint are grey, and a study's trials are dots. */
export async function ternaryPlot<D extends StudyDefinition>(
  subject: Subject<D>,
  options: TernaryPlotOptions = {},
): Promise<TopLevelSpec> {
  const parsed = plotOptions(shape, options);
  const source = sourceOf(subject, parsed);
  const { space } = source.response;
  const parts = partsOf(source.response, parsed.parts);
  const names = parts.map(({ name }) => name);
  // The blend to start from: the anchor's, made to meet its total by the parts that are not fixed.
  const anchor = baselineRow(space, await fixedParams(source, names), parsed.baseline ?? "center");
  const fixed = Object.keys(parsed.fixed ?? {})
    .filter((name) => !names.includes(name))
    .map((name) => space.layout.indexOf(name));
  const blend = space.layout.toParams(
    at(constrainedMoves(source.response, [anchor], fixed).rows, 0),
  );
  const amountsIn = (params: Params): number[] =>
    parts.map(({ name, min }) => Number(own(params, name) ?? 0) - min);
  const free = sum(amountsIn(blend));
  if (!(free > 0)) {
    throw invalidArgument(
      `The other parts leave nothing for ${showAll(names)}. Give them less with fixed, or choose other parts.`,
    );
  }
  const tiles = tilesOf(parsed.points ?? 40);
  const settings = tiles.map(({ shares }) => ({
    ...blend,
    ...Object.fromEntries(parts.map(({ name, min }, k) => [name, min + free * at(shares, k)])),
  }));
  const surface = await surfaceOf(source, settings, names);
  const isAllowed = surface.points.map(
    (params, k) =>
      at(surface.isAllowed, k) && parts.every(({ name, max }) => Number(params[name]) <= max),
  );
  const { shades, color, about } = shadingOf({ ...surface, isAllowed }, parsed, parts);
  const dots = surface.trials
    .map((trial) => ({ trial, amounts: amountsIn(trial.params) }))
    .filter(({ amounts }) => sum(amounts) > 0 && amounts.every((amount) => amount >= 0))
    .map(({ trial, amounts }) => ({
      ...trialFields(surface, parts, trial),
      ...placeOf(amounts.map((amount) => amount / sum(amounts))),
    }));
  const { lines, labels } = frameOf(parts, free);
  const asItIs = (field: string): object => ({
    field,
    type: "quantitative",
    scale: null,
    axis: null,
  });
  const place = { x: asItIs("x"), y: asItIs("y") };
  const layer = [
    {
      data: {
        values: tiles.map(({ shares, shape: path }, k) => ({
          ...placeOf(shares),
          path,
          ...at(shades, k),
        })),
      },
      // Tiles overlap a little, which hides the seams between them.
      mark: {
        type: "point",
        filled: true,
        opacity: 1,
        size: (SIDE / Math.sqrt(tiles.length) + 1.5) ** 2,
        ...TIP,
      },
      encoding: { ...place, color, shape: { field: "path", scale: null } },
    },
    {
      data: { values: lines },
      mark: { type: "rule", color: INK, opacity: 0.25 },
      encoding: { ...place, x2: { field: "x2" }, y2: { field: "y2" } },
    },
    {
      data: { values: labels },
      mark: {
        type: "text",
        color: INK,
        angle: { expr: "datum.angle" },
        fontSize: { expr: "datum.size" },
      },
      encoding: { ...place, text: { field: "text" } },
    },
    { data: { values: dots }, mark: TRIAL_DOT, encoding: place },
  ];
  return finish(
    { ...about, width: SIDE + 20, height: HEIGHT, view: { stroke: null }, layer },
    parsed.title,
    ...surface.caption,
  );
}
