// The definitions of a running collector, which follow their files.
import type { Declarations, DefinitionMistake } from "./declarations.js";

export class LiveDeclarations {
  private declarations?: Declarations;
  private refusedFor: DefinitionMistake[] = [];
  private changes = 0;
  private readonly listeners = new Set<() => void>();

  constructor(declarations?: Declarations) {
    this.declarations = declarations;
  }

  /** The last state of the files that had no mistake. Without definition files there is none. */
  get current(): Declarations | undefined {
    return this.declarations;
  }

  /** Why the files as they are now are not in use. It is empty if they are. */
  get mistakes(): DefinitionMistake[] {
    return this.refusedFor;
  }

  /** Differs after each change, so that an open page can tell when to draw again. */
  get revision(): number {
    return this.changes;
  }

  replace(declarations: Declarations): void {
    this.declarations = declarations;
    this.refuse([]);
  }

  refuse(mistakes: DefinitionMistake[]): void {
    this.refusedFor = mistakes;
    this.changes++;
    for (const listener of this.listeners) listener();
  }

  /** Gives the function that ends the calls. */
  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }
}
