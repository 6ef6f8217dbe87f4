// VS Code writes output channels to files through a native module, which an
// install without scripts does not build. This takes its place.
import { appendFileSync, mkdirSync } from "node:fs";
import path from "node:path";

const ignore = (): void => undefined;

export const setFlushOn = ignore;

export function createAsyncRotatingLogger(_name: string, file: string): object {
  mkdirSync(path.dirname(file), { recursive: true });
  let ending = "\n";
  const write = (message: string): void => {
    appendFileSync(file, message + ending);
  };
  return {
    ...{ trace: write, debug: write, info: write, warn: write, error: write, critical: write },
    ...{ setLevel: ignore, setPattern: ignore, flush: ignore, drop: ignore },
    clearFormatters: () => (ending = ""),
  };
}
