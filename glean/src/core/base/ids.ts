import { v4 } from "uuid";

/** It draws on the host's `crypto`, which QML's build supplies. */
export const randomUuid: () => string = v4;
