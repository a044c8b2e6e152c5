// What a data folder holds.
export const DATABASE_FILE = 'motegate.db';
export const LOCK_FILE = 'lock';
export const CREDENTIALS_FILE = 'credentials.json';
export const CONFIG_FILE = 'motegate.yaml';
export const ADDRESS_FILE = 'address.json';
