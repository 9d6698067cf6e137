/**
 * A typed client of the server, for Node and for browsers.
 * @module krige/client
 */
import type { Diagnosis } from "../core/diagnosis.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { isBytes } from "../core/realms.js";
import type { WarningHandler } from "../core/warnings.js";
import type { Estimate } from "../models/output-scale.js";
import type { HistoryEntry } from "../storage/history.js";
import type { StudyArchive } from "../study/archive.js";
import type { AsRun, Correction } from "../study/changes/correction.js";
import type { RevisionOptions, RevisionPreview } from "../study/changes/revision.js";
import type { Explanation } from "../planner/explanation.js";
import type { Outlook } from "../planner/outlook.js";
import type { CampaignState } from "../planner/planner.js";
import type { ParamsOf, StudyDefinition, ValuesOf } from "../study/definition.js";
import type { Result } from "../study/evaluator.js";
import type { ImportTableOptions, TableReport } from "../study/import/types.js";
import type {
  AskOptions,
  CompletedTrialOf,
  ContextOptions,
  Optimum,
  ReasonOptions,
  RowOf,
  TellOptions,
  TrialOf,
} from "../study/types.js";
import { type ClientOptions, Connection, refuseOthers, type RequestOptions } from "./connection.js";

export { type ClientOptions, type RequestOptions, ServerError } from "./connection.js";

export interface StudyListing {
  readonly id: string;
  readonly name: string;
  /** In the server's local time, or null for a study that a program made. */
  readonly createdAt: string | null;
  readonly trials: number;
}

interface Description {
  readonly id: string;
  readonly name: string;
  readonly definition: StudyDefinition;
}

function abortable({ signal, ...others }: Abortable): Abortable {
  refuseOthers(others);
  return { signal };
}

function tableQuery(options: ImportTableOptions): string {
  const { correct, numbers, reason, encoding, decimal, sheet, ...others } = options;
  refuseOthers(others);
  return Object.entries({ correct, numbers, reason, encoding, decimal, sheet })
    .flatMap(([key, value]) =>
      value === undefined ? [] : `${key}=${encodeURIComponent(String(value))}`,
    )
    .join("&");
}

function blobOf(table: unknown): Blob {
  if (!(table instanceof Blob || isBytes(table))) {
    throw invalidArgument("table must be a Blob, or a file's bytes. A client reads no path.");
  }
  return table instanceof Blob ? table : new Blob([new Uint8Array(table)]);
}

/** A study on a server. Its calls mean what those of `Study` do. */
export class RemoteStudy<D extends StudyDefinition = StudyDefinition> {
  readonly id: string;
  readonly name: string;
  readonly #connection: Connection;
  #definition: StudyDefinition;

  /** @internal */
  constructor(connection: Connection, { id, name, definition }: Description) {
    this.id = id;
    this.name = name;
    this.#definition = definition;
    this.#connection = connection;
  }

  /** As it was when the study was opened, or last revised from here. */
  get definition(): StudyDefinition {
    return this.#definition;
  }

  /** With `stage`, the new trials are left waiting in the queue, for whoever asks next. */
  async ask(
    count: number = 1,
    options: AskOptions<ParamsOf<D>> & { readonly stage?: boolean } = {},
  ): Promise<TrialOf<D>[]> {
    const { signal, ...body } = options;
    return this.#call("POST", "/ask", { body: { ...body, count }, signal });
  }

  async tell(
    id: number,
    values: Result<ValuesOf<D>>,
    options: TellOptions<ParamsOf<D>, ValuesOf<D>> = {},
  ): Promise<TrialOf<D>> {
    return this.#call("POST", `/trials/${id}/tell`, { body: { values, ...options } });
  }

  async report(id: number, step: number, value: number | null): Promise<boolean> {
    const body = { step, value };
    return (await this.#call<{ continue: boolean }>("POST", `/trials/${id}/report`, { body }))
      .continue;
  }

  async fail(id: number, reason?: string, options: AsRun<ParamsOf<D>> = {}): Promise<TrialOf<D>> {
    return this.#call("POST", `/trials/${id}/fail`, { body: { ...options, reason } });
  }

  async correct(id: number, correction: Correction<ParamsOf<D>, ValuesOf<D>>): Promise<TrialOf<D>> {
    // JSON would write NaN as null, which here is a blank and not a failure.
    const { values } = correction;
    const numbers: unknown[] = typeof values === "object" ? Object.values(values ?? {}) : [values];
    const hasFailed = numbers.some((value) => typeof value === "number" && !Number.isFinite(value));
    return this.#call("POST", `/trials/${id}/correct`, {
      body: { ...correction, ...(hasFailed && { values: null }) },
    });
  }

  async retry(ids?: readonly number[], options: ReasonOptions = {}): Promise<TrialOf<D>[]> {
    return this.#call("POST", "/retry", { body: { ...options, ids } });
  }

  /** The server sends the warnings to whoever revises, and `onWarning` hears them. */
  async revise<const E extends StudyDefinition>(
    definition: E,
    { onWarning, ...options }: RevisionOptions & { readonly onWarning?: WarningHandler } = {},
  ): Promise<RemoteStudy<E>> {
    const revised = await this.#call<RevisionPreview & Pick<Description, "definition">>(
      "POST",
      "/revise",
      { body: { ...options, definition } },
    );
    this.#definition = revised.definition;
    revised.warnings.forEach((warning) => onWarning?.(warning));
    return this as unknown as RemoteStudy<E>;
  }

  async previewRevision(
    definition: StudyDefinition,
    options: RevisionOptions = {},
  ): Promise<RevisionPreview> {
    const { changes, warnings } = await this.#call<RevisionPreview>("POST", "/revise/preview", {
      body: { ...options, definition },
    });
    return { changes, warnings };
  }

  async history(): Promise<HistoryEntry<StudyDefinition>[]> {
    return this.#call("GET", "/history");
  }

  async renew(id: number, leaseSeconds: number): Promise<void> {
    await this.#call("POST", `/trials/${id}/renew`, { body: { leaseSeconds } });
  }

  async withdraw(id: number, { reason, ...others }: ReasonOptions = {}): Promise<void> {
    refuseOthers(others);
    const query = reason === undefined ? "" : `?reason=${encodeURIComponent(reason)}`;
    await this.#call("DELETE", `/trials/${id}${query}`);
  }

  /** Rows with no values wait in the queue. */
  async add(
    rows: readonly RowOf<D>[],
    options: { readonly merge?: boolean } = {},
  ): Promise<TrialOf<D>[]> {
    // JSON would write NaN as null, which in a row is a blank and not a failure.
    const spelt = (_: string, value: unknown): unknown =>
      typeof value === "number" && !Number.isFinite(value) ? "NaN" : value;
    const body: unknown = JSON.parse(JSON.stringify({ rows, ...options }, spelt));
    return this.#call("POST", "/trials", { body });
  }

  /** The warnings are in the report. Rows with no values wait in the queue. */
  async importTable(
    table: Blob | Uint8Array,
    options: ImportTableOptions = {},
  ): Promise<TableReport> {
    return this.#call("POST", `/table?${tableQuery(options)}`, { body: blobOf(table) });
  }

  async previewTable(
    table: Blob | Uint8Array,
    options: ImportTableOptions = {},
  ): Promise<TableReport> {
    return this.#call("POST", `/table/preview?${tableQuery(options)}`, { body: blobOf(table) });
  }

  /** The bytes of what `toCsv` or `toXlsx` makes of the trials. */
  async exportTable(format: "csv" | "xlsx"): Promise<Uint8Array> {
    const path = `/studies/${encodeURIComponent(this.id)}/export?format=${encodeURIComponent(format)}`;
    return new Uint8Array(await (await this.#connection.send("GET", path)).arrayBuffer());
  }

  async trials(): Promise<TrialOf<D>[]> {
    return this.#call("GET", "/trials");
  }

  async best(
    objective?: D["objectives"][number]["name"],
  ): Promise<CompletedTrialOf<D> | undefined> {
    const query = objective === undefined ? "" : `?objective=${encodeURIComponent(objective)}`;
    return (
      (await this.#call<{ best: CompletedTrialOf<D> | null }>("GET", `/best${query}`)).best ??
      undefined
    );
  }

  async paretoFront(): Promise<CompletedTrialOf<D>[]> {
    return (await this.#call<{ trials: CompletedTrialOf<D>[] }>("GET", "/front")).trials;
  }

  async hypervolume(options: Abortable = {}): Promise<number> {
    return (await this.#call<{ hypervolume: number }>("GET", "/front", abortable(options)))
      .hypervolume;
  }

  async optimum(
    options: ContextOptions<ParamsOf<D>> & {
      readonly objective?: D["objectives"][number]["name"];
    } = {},
  ): Promise<Optimum<D>> {
    const { signal, ...body } = options;
    return this.#call("POST", "/optimum", { body, signal });
  }

  async outlook(options: ContextOptions<ParamsOf<D>> = {}): Promise<Outlook<ParamsOf<D>>> {
    const { signal, ...body } = options;
    return this.#call("POST", "/outlook", { body, signal });
  }

  async explain(id: number, options: Abortable = {}): Promise<Explanation<ValuesOf<D, Estimate>>> {
    return this.#call("GET", `/trials/${id}/explain`, abortable(options));
  }

  async predict(
    points: readonly ParamsOf<D>[],
    options: Abortable = {},
  ): Promise<ValuesOf<D, Estimate>[]> {
    return this.#call("POST", "/predict", { body: { points }, ...abortable(options) });
  }

  async diagnose(options: Abortable = {}): Promise<ValuesOf<D, Diagnosis>> {
    type Sent = Omit<Diagnosis, "r2" | "coverage"> & Record<"r2" | "coverage", number | null>;
    const sent = await this.#call<Record<string, Sent>>("GET", "/diagnosis", abortable(options));
    // JSON has null for NaN.
    const entries = Object.entries(sent).map(([name, own]) => [
      name,
      { ...own, r2: own.r2 ?? NaN, coverage: own.coverage ?? NaN },
    ]);
    return Object.fromEntries(entries) as ValuesOf<D, Diagnosis>;
  }

  async campaign(options: Abortable = {}): Promise<CampaignState> {
    return this.#call("GET", "/campaign", abortable(options));
  }

  async export(): Promise<StudyArchive> {
    return this.#call("GET", "/export");
  }

  async #call<T>(method: string, path: string, options?: RequestOptions): Promise<T> {
    return this.#connection.json(method, `/studies/${encodeURIComponent(this.id)}${path}`, options);
  }
}

export class Client {
  /** @internal */
  readonly connection: Connection;

  /** @param url - Such as `http://localhost:8000`, with any prefix that the server is mounted under. */
  constructor(url: string, options: ClientOptions = {}) {
    this.connection = new Connection(url, options);
  }

  /** Params and values are typed from `definition`. */
  async create<const D extends StudyDefinition>(
    definition: D,
    options: { readonly name?: string } = {},
  ): Promise<RemoteStudy<D>> {
    const { name, ...others } = options;
    refuseOthers(others);
    return new RemoteStudy(
      this.connection,
      await this.request("POST", "/studies", { body: { name, definition } }),
    );
  }

  async open(id: string): Promise<RemoteStudy> {
    return new RemoteStudy(
      this.connection,
      await this.request("GET", `/studies/${encodeURIComponent(id)}`),
    );
  }

  /** Newest first. */
  async list(
    options: { readonly limit?: number; readonly offset?: number } = {},
  ): Promise<StudyListing[]> {
    const { limit = 100, offset = 0, ...others } = options;
    refuseOthers(others);
    return this.request("GET", `/studies?limit=${limit}&offset=${offset}`);
  }

  async delete(id: string): Promise<void> {
    await this.request("DELETE", `/sessions/${encodeURIComponent(id)}`);
  }

  /** Any other route, by its path from `/api/v1` on, with the same token and safe retries. */
  async request<T = unknown>(method: string, path: string, options?: RequestOptions): Promise<T> {
    return this.connection.json(method, path, options);
  }
}
