// The server's web page.
import { type JSX, render } from "preact";
import { useMemo, useState } from "preact/hooks";

import { Client } from "../../client/index.js";
import { Emulate } from "./emulate/index.js";
import { Text } from "./inputs.js";
import { EMULATE, Heading, placeIn, useFragment } from "./navigation.js";
import { AccessContext, Fault } from "./requests.js";
import { Start } from "./start/index.js";
import { StudyPage } from "./study.js";

/** The token lasts as long as the tab. */
const TOKEN_KEY = "krige-token";

interface SignInProps {
  readonly wasWrong: boolean;
  readonly onToken: (token: string) => void;
}

function SignIn({ wasWrong, onToken }: SignInProps): JSX.Element {
  const [token, setToken] = useState("");
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        // A header can hold nothing else, and nor can a true token.
        onToken(token.trim().replace(/[^!-~]/g, "?"));
      }}
    >
      <Heading>This server needs its token</Heading>
      <section>
        <p class="note">Whoever started the server has it.</p>
        <div class="controls">
          <Text label="Token" width="wide" isSecret value={token} onChange={setToken} />
          <button class="primary">Continue</button>
        </div>
        <Fault text={wasWrong ? "That is not this server's token." : undefined} />
      </section>
    </form>
  );
}

function App({ prefix }: { readonly prefix: string }): JSX.Element {
  const fragment = useFragment();
  const [token, setToken] = useState(sessionStorage.getItem(TOKEN_KEY) ?? undefined);
  const [isRefused, setRefused] = useState(false);
  const access = useMemo(
    () => ({
      client: new Client(location.origin + prefix, { token, retries: 2 }),
      onRefused() {
        setRefused(true);
      },
    }),
    [prefix, token],
  );
  const signIn = (given: string): void => {
    sessionStorage.setItem(TOKEN_KEY, given);
    setToken(given);
    setRefused(false);
  };
  const place = placeIn(fragment);
  return (
    <AccessContext.Provider value={access}>
      <header>
        <nav aria-label="Krige">
          <a class="brand" href="#/">
            Krige
          </a>
          <a href="#/">Studies</a>
          <a href={EMULATE}>Emulate</a>
          <a href={`${prefix}/api/docs`}>API</a>
        </nav>
      </header>
      <main>
        {isRefused ? (
          <SignIn wasWrong={token !== undefined} onToken={signIn} />
        ) : place ? (
          <StudyPage key={place.id} {...place} />
        ) : fragment.startsWith(EMULATE) ? (
          <Emulate />
        ) : (
          <Start fragment={fragment} />
        )}
      </main>
    </AccessContext.Provider>
  );
}

const frame = document.getElementById("app");
if (frame) {
  frame.replaceChildren();
  render(<App prefix={frame.dataset.prefix ?? ""} />, frame);
}
