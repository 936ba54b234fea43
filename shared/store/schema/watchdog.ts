import type { Tables } from './tables';

export const watchdogTables: Tables = () => [];
