import type { Tables } from './tables';

export const ingestTables: Tables = () => [];
