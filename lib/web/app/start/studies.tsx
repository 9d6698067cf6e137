// The list of studies, and the import of one.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { Client } from "../../../client/index.js";
import { Upload } from "../inputs.js";
import { linkTo } from "../navigation.js";
import { Fault, Outcome, useAccess, useAction, useLoaded } from "../requests.js";

const PAGE = 50;

/** Krige's own export has its definition at the top, and a session's file has not. */
async function importFile(client: Client, file: File): Promise<{ id: string }> {
  const contents: unknown = await new Response(file).json().catch(() => undefined);
  if (typeof contents === "object" && contents !== null && "definition" in contents) {
    return client.request("POST", "/studies/import", { body: contents });
  }
  const created = await client.request<{ session_id: string }>("POST", "/sessions/import", {
    body: file,
  });
  return { id: created.session_id };
}

export function Studies(): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [offset, setOffset] = useState(0);
  const { value: studies, error } = useLoaded(
    async () => client.list({ limit: PAGE + 1, offset }),
    [client, offset],
  );
  const turn = (by: number) => (): void => {
    setOffset(offset + by);
  };
  return (
    <>
      <Fault text={error} />
      {studies && (
        <section class="start-studies">
          <h2>Studies</h2>
          {studies.length === 0 ? (
            <p class="note">There are none yet. Those that you start will be listed here.</p>
          ) : (
            <table>
              <thead>
                <tr>
                  <th>Study</th>
                  <th>Created</th>
                  <th class="number">Runs</th>
                </tr>
              </thead>
              <tbody>
                {studies.slice(0, PAGE).map((study) => (
                  <tr key={study.id}>
                    <td>
                      <a href={linkTo(study)}>{study.name || study.id}</a>
                    </td>
                    <td>
                      <time>{study.createdAt?.slice(0, 10)}</time>{" "}
                      <time>{study.createdAt?.slice(11, 16)}</time>
                    </td>
                    <td class="number">{study.trials}</td>
                  </tr>
                ))}
              </tbody>
            </table>
          )}
          <div class="buttons">
            {offset > 0 && <button onClick={turn(-PAGE)}>Newer</button>}
            {studies.length > PAGE && <button onClick={turn(PAGE)}>Older</button>}
          </div>
        </section>
      )}
      <section>
        <h2>Import a study</h2>
        <div class="controls">
          <Upload
            label="A study that Krige exported, or a session that ALchemist saved"
            accept=".json"
            action={action}
            send={async (file) => {
              location.hash = linkTo(await importFile(client, file));
              return undefined;
            }}
          />
        </div>
        <Outcome of={action} />
      </section>
    </>
  );
}
