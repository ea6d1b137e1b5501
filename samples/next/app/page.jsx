import LikeButton from "./like-button.jsx";

export default function Home() {
  return (
    <main>
      <h1>Shop</h1>
      <LikeButton />
    </main>
  );
}
