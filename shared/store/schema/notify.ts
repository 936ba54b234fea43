import type { Tables } from './tables';

export const notifyTables: Tables = () => [];
