// The thread that reads sessions' queues, so that a returning client waits neither for a commit nor for a query.
import { workerData } from 'node:worker_threads';
import { openToRead } from '../database.js';
import { serve } from '../thread.js';
import type { Span } from './changes.js';
import { readQueue } from './table.js';

const reader = {
  /** The database is opened for each read, since a rebuild may have replaced the file. */
  read(queue: number, span: Span) {
    const db = openToRead(workerData);
    try {
      return readQueue(db, queue, span);
    } finally {
      db.close();
    }
  },
};

export type QueueReader = typeof reader;

serve(reader);
