"""The methods of Schuijbroek, Hampshire and van Hoeve, and optimal amounts for given routes."""
