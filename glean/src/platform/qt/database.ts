// Qt's LocalStorage, which is SQLite behind the API of Web SQL.
import { createQmlObject } from "./engine.js";

interface Transaction {
  executeSql(statement: string, parameters: string[]): { rows: { length: number; item(index: number): Row } };
}

interface Connection {
  transaction(work: (transaction: Transaction) => void): void;
}

/** Every query names its one column `answer`. */
interface Row {
  answer: string;
}

export interface Database {
  query(statement: string, ...parameters: string[]): string[];
  /** Makes the queries of `work` one transaction. */
  atomically(work: () => void): void;
}

const OPENER = `
  import QtQml 2.0
  import QtQuick.LocalStorage 2.0
  QtObject { function open(name) { return LocalStorage.openDatabaseSync(name, "", "Glean telemetry", 0); } }`;

/**
 * The file is not touched before the first query.
 * @throws If the LocalStorage module is not installed.
 */
export function createDatabase(name: string): Database {
  const opener = createQmlObject<{ open(name: string): Connection }>(OPENER);
  let connection: Connection | undefined;
  let current: Transaction | undefined;

  function atomically(work: () => void): void {
    if (current) return work();
    try {
      (connection ??= opener.open(name)).transaction((transaction) => {
        current = transaction;
        work();
      });
    } finally {
      current = undefined;
    }
  }

  return {
    atomically,
    query(statement, ...parameters) {
      const answers: string[] = [];
      atomically(() => {
        const { rows } = current!.executeSql(statement, parameters);
        for (let index = 0; index < rows.length; index++) answers.push(rows.item(index).answer);
      });
      return answers;
    },
  };
}
