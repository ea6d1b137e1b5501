/** The id as upload paths and storage have it. */
export const sanitizeApplicationId = (id: string): string => id.replace(/[^a-z\d]+/gi, "-").toLowerCase();
