/** The little that SQLite and PostgreSQL spell differently. */
export interface ColumnTypes {
  /** A primary key that counts up and is never reused. */
  serialKey: string;
}

export type Tables = (types: ColumnTypes) => string[];
