import { useState } from "react";
import { Link, Navigate, useParams } from "react-router";
import { scaled } from "../generated/recipe.js";

/** The grams are for one person. */
const RECIPES = new Map([
  ["pancakes", { name: "Pancakes", grams: { flour: 60, milk: 120, egg: 50 } }],
  ["risotto", { name: "Risotto", grams: { rice: 80, stock: 300, parmesan: 20 } }],
]);

export function RecipeList() {
  return (
    <main>
      <title>Cookbook</title>
      <h1>Cookbook</h1>
      <ul>
        {[...RECIPES].map(([dish, { name }]) => (
          <li key={dish}>
            <Link to={`/recipes/${dish}`} data-glean-id={dish} data-glean-type="recipe">
              {name}
            </Link>
          </li>
        ))}
      </ul>
    </main>
  );
}

export function Recipe() {
  const { dish } = useParams();
  const [servings, setServings] = useState(2);
  const recipe = RECIPES.get(dish);
  if (!recipe) return <Navigate to="/recipes" replace />;

  // Record in handlers: React may render, and run an effect, any number of times.
  function addServing() {
    scaled.record({ dish, servings: servings + 1 });
    setServings(servings + 1);
  }

  return (
    <main>
      <title>{recipe.name}</title>
      <Link to="/recipes" data-glean-id="all-recipes">
        All recipes
      </Link>
      <h1>
        {recipe.name} for {servings}
      </h1>
      <ul>
        {Object.entries(recipe.grams).map(([ingredient, grams]) => (
          <li key={ingredient}>
            {grams * servings} g {ingredient}
          </li>
        ))}
      </ul>
      <button onClick={addServing}>One more guest</button>
    </main>
  );
}
