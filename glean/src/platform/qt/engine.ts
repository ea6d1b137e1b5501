// The parts of QML's global object that the SDK uses.

export interface Signal {
  connect(handler: () => void): void;
  disconnect(handler: () => void): void;
}

interface QtGlobal {
  readonly platform: { readonly os: string };
  readonly application: {
    readonly aboutToQuit: Signal;
    /** These two are absent without Qt Quick. */
    readonly state?: number;
    readonly stateChanged?: Signal;
  };
  locale(): { readonly name: string };
  createQmlObject(source: string, parent: object): unknown;
}

declare const Qt: QtGlobal;

export const qt = (): QtGlobal => Qt;

/**
 * Unlike a script's `.import`, this can fail without failing the application.
 * @throws If `source` imports a module that is not installed.
 */
export function createQmlObject<Type>(source: string): Type {
  return Qt.createQmlObject(source, Qt.application) as Type;
}
